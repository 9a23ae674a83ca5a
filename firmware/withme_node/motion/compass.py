"""How far the magnetic field turns in each window."""

from withme_node.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

_NO_TURN = const(255)


class Compass:
    """Takes a reading each tick, and gives an angle each window."""

    def __init__(self, calibration: "list[int] | None") -> None:
        self._calibration = calibration

    def take(self, field: "array[int]", now_ms: int) -> None:
        """The field in 0.1 µT, as read at this lap time."""

    def turn(self, end_ms: int) -> int:
        """The angle in half degrees over the window that ends at this lap time, or 255 if it is unknown."""
        return _NO_TURN
