"""The features of one 250 ms window. None depends on which way the node is turned."""

from array import array

from withme_node.dsp.scales import lengths, log_code
from withme_node.viper import const, micropython, ptr16

_SAMPLES = const(5)
_MOVING_CODE = const(69)  # 20 mg: three times the chips' noise, and less than a resting hand's fidgeting
_SETTLING_WINDOWS = const(8)  # a pause of under 2 s is part of a movement
_NO_TURN = const(255)


@micropython.viper
def _swing_squared(xyz: ptr16, mean: ptr16) -> int:
    """Find the mean vector, and the mean squared distance from it. Axes span 2^14, so it is under 2^28."""
    total = 0
    for axis in range(3):
        centre = (xyz[axis] + xyz[axis + 3] + xyz[axis + 6] + xyz[axis + 9] + xyz[axis + 12] + 2) // _SAMPLES
        mean[axis] = centre
        squares = 0
        for i in range(_SAMPLES):
            distance = xyz[3 * i + axis] - centre
            squares += distance * distance
        total += squares
    return total // _SAMPLES


@micropython.viper
def _change_squared(mean: ptr16, previous: ptr16) -> int:
    """The squared distance from the previous mean, under 2^30; the mean then becomes the previous one."""
    total = 0
    for axis in range(3):
        distance = mean[axis] - previous[axis]
        total += distance * distance
        previous[axis] = mean[axis]
    return total


class Features:
    """Measures each window, and says whether the node is moving. `relations.window` has the scales."""

    def __init__(self) -> None:
        self.swing = 0
        self.change = 0
        self.size_mg = array("H", (0,))
        self.turn = _NO_TURN
        self.moving = False
        self._mean = array("H", (0, 0, 0))
        self._previous = array("H", (0, 0, 0))
        self._follows_on = False
        self._quiet_windows = _SETTLING_WINDOWS

    def interrupt(self) -> None:
        """The next window does not follow on from the last."""
        self._follows_on = False

    def measure(self, xyz: "array[int]") -> None:
        self.swing = log_code(_swing_squared(xyz, self._mean))
        change_squared = _change_squared(self._mean, self._previous)
        self.change = log_code(change_squared) if self._follows_on else self.swing
        self._follows_on = True
        if self.swing >= _MOVING_CODE or self.change >= _MOVING_CODE:
            self._quiet_windows = 0
        elif self._quiet_windows < _SETTLING_WINDOWS:
            self._quiet_windows += 1
        self.moving = self._quiet_windows < _SETTLING_WINDOWS
        if self.moving:
            lengths(self._mean, 1, self.size_mg)
