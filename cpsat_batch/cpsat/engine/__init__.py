"""Running CP-SAT: its parameters, its limits and what can be believed of its answers."""
