"""Whether a problem is feasible, and which orders are in conflict if it is not."""
