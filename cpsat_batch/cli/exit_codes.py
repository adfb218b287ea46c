"""What the command tells a script."""

NO_SCHEDULE = 1
BROKEN_RULES = 1
FAILED = 2
"""Bad input, bad usage, an output that can't be written, or a fault of ours."""
INTERRUPTED = 130
