"""Plans as they were stored, and which of a book's orders their lots are for."""
