"""Plans as they were stored, and which of an instance's orders their lots are for."""
