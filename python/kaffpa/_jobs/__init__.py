"""The calls that do the work, and their results."""
