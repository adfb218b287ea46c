"""Mode beam: which attempts to make on a whole problem, and on which cores."""
