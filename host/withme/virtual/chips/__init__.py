"""Sensors, register by register, as their datasheets describe them."""
