"""From bytes to sheets of cells, and back."""
