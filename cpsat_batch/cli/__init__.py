"""The `cpsat-batch` command, one module for each subcommand."""
