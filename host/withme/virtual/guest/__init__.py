"""What runs inside MicroPython to make it a board. `ticks` and `irq` also serve CPython."""
