"""What the command tells a script."""

NO_SCHEDULE = 1
BROKEN_RULES = 1
BAD_INPUT = 2
INTERRUPTED = 130
