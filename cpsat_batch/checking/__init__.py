"""The rules and the cost, applied to anyone's schedule. Shares no logic with the solvers."""
