"""Lower bounds, and proofs of infeasibility."""
