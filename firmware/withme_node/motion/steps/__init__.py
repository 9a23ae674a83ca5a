"""Step counters, one file a method."""
