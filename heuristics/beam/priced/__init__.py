"""The Lagrangian bound by items and the beam search, in reversed time."""
