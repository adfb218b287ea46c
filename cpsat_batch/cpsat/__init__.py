"""The CP-SAT model and the searches on it. Only `settings` can be imported without OR-Tools."""
