"""From a sheet to a table: its header, and whole columns of values."""
