"""Scene files: a replay, and what must and must not happen in it."""
