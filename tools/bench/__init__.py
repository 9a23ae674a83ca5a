"""`make bench`: what the firmware costs on 32-bit ARM MicroPython. docs/performance.md has the method."""
