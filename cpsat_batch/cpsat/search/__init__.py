"""Better schedules and proofs from the slot model: whole books and windows."""
