"""Our modes against other solvers, on the same limit and cores: `python -m benchmarks.run`."""
