"""One file a chip. A driver is given its bus, owns its buffers, and allocates nothing once started."""


class SensorError(OSError):
    """A chip is missing or misbehaves. The text names the cause and what to check."""
