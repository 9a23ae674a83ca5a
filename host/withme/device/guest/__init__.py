"""Programs that the host sends to a board's MicroPython. The host never imports them."""
