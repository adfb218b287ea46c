"""Running CP-SAT: its parameters, its limits and what can be trusted of its answers."""
