"""Plays recordings through the firmware, with the clocks, sensors and air of a real room."""
