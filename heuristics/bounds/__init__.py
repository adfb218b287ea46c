"""Lower bounds, and proofs that a book doesn't fit."""
