"""Better schedules and proofs from the slot model: of the whole problem, and of windows."""
