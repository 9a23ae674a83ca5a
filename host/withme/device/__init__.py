"""A board on a serial port: flashing, examining, calibrating and recording it."""
