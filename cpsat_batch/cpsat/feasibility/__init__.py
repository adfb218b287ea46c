"""Whether a book fits, which orders are at fault, and the least lateness."""
