"""Mode beam: which attempts to make on a whole book, and on which cores."""
