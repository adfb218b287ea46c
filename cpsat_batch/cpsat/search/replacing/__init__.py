"""Take some batches out of a schedule, and let CP-SAT choose where their parts go instead."""
