"""The `cpsat-batch` command: one module for each subcommand, and here the exit codes."""

NO_SCHEDULE = 1
VIOLATIONS = 1
FAILED = 2
"""Bad input, bad usage, an output that can't be written, or a fault of ours."""
INTERRUPTED = 130
