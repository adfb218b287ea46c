"""The priced bound and the beam search, in reversed time."""
