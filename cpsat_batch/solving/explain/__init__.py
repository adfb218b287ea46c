"""Why a book doesn't fit, in a planner's terms."""
