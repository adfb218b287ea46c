"""The CP-SAT model and the searches on it. Only `engine.settings` can be imported without OR-Tools."""
