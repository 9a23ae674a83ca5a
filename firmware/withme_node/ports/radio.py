"""What the loop asks of a radio."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from withme_node.ports.inbox import Inbox


def claim_memory() -> None:
    """Switch an ESP32's Bluetooth on, before the rest of the firmware is imported.

    It takes its memory from what the heap has not yet grown into, and MicroPython may panic if that is too little.
    """
    try:
        import bluetooth

        bluetooth.BLE().active(True)
    except (ImportError, OSError):
        pass  # a SoftDevice has memory of its own, and `Air` reports whatever else it was


class Radio:
    """Any method may raise `OSError`, and `start` begins afresh after one."""

    can_listen = False

    def start(self, inbox: "Inbox | None" = None) -> None:
        """Switch on. With an inbox, and if it `can_listen`, scan into that."""
        raise NotImplementedError

    def advertise(self, advert: "bytearray | None") -> None:
        """Send this at once, and then every 100 ms or so. None is silence."""
        raise NotImplementedError

    def keep_listening(self, elapsed_ms: int) -> None:
        """Call this regularly while scanning."""

    def stop(self) -> None:
        raise NotImplementedError
