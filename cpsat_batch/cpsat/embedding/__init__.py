"""The slot model in the caller's hands: `BatchModel`, `customize` and `export`."""
