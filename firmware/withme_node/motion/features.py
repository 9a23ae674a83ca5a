"""The features of one 250 ms window. docs/methods/held.md says what each is for."""

from array import array

from withme_node.dsp.logs import log16
from withme_node.dsp.scales import lengths
from withme_node.viper import const, micropython, ptr16

_SAMPLES = const(5)
_MOVING_SQUARE = const(400)  # 20 mg: three times the chips' noise, and less than a resting hand's fidgeting
_SETTLING_WINDOWS = const(8)  # a pause of under 2 s is part of a movement
_NO_TURN = const(255)
_BIAS_MG = const(8192)
_FIFTH = const(37)  # to take from a logarithm
_TENTH = const(53)

# What is kept of a window, each as x, y and z.
_MEAN = const(0)
_LAST = const(3)  # its last sample
_BEFORE = const(6)  # the sample before its first
_KEPT = const(9)


@micropython.viper
def _stirs(xyz: ptr16, kept: ptr16, follows_on: bool) -> bool:
    """Whether the samples lie far from their mean, or that from the last one. Axes span 2^14: sums stay under 2^30."""
    spread = shift = 0
    for axis in range(3):
        mean = (xyz[axis] + xyz[axis + 3] + xyz[axis + 6] + xyz[axis + 9] + xyz[axis + 12] + 2) // _SAMPLES
        for i in range(_SAMPLES):
            distance = xyz[3 * i + axis] - mean
            spread += distance * distance
        if follows_on:
            distance = mean - kept[_MEAN + axis]
            shift += distance * distance
        kept[_BEFORE + axis] = kept[_LAST + axis] if follows_on else xyz[axis]
        kept[_LAST + axis] = xyz[axis + 12]
        kept[_MEAN + axis] = mean
    return spread >= _SAMPLES * _MOVING_SQUARE or shift >= _MOVING_SQUARE


@micropython.viper
def _trace(xyz: ptr16, kept: ptr16, steps: ptr16) -> int:
    """Write the biased step to each sample, within ±8191, and return the sum of every axis's distance from its mean."""
    total = 0
    for axis in range(3):
        mean = kept[_MEAN + axis]
        before = kept[_BEFORE + axis]
        for i in range(_SAMPLES):
            value = xyz[3 * i + axis]
            total += value - mean if value > mean else mean - value
            step = value - before if value > before else before - value
            steps[3 * i + axis] = _BIAS_MG + (step if step < _BIAS_MG else _BIAS_MG - 1)
            before = value
    return total


@micropython.viper
def _sum(values: ptr16) -> int:
    return values[0] + values[1] + values[2] + values[3] + values[4]


class Features:
    """Says whether the node is moving, and measures each window while it is."""

    def __init__(self) -> None:
        self.moving = False
        self.swing = 0  # mean |x| + |y| + |z| about the window's mean, as Bosch et al. have it: 16 * log2(mg)
        self.change = 0  # mean distance from one sample to the next, over this window and the last: 16 * log2(mg)
        self.size_mg = array("H", (0,))  # length of the window's mean
        self.turn = _NO_TURN
        self._kept = array("H", bytes(2 * _KEPT))
        self._steps = array("H", bytes(6 * _SAMPLES))
        self._steps_mg = array("H", bytes(2 * _SAMPLES))
        self._path_mg = 0  # the length of the last window's steps
        self._follows_on = False
        self._quiet_windows = _SETTLING_WINDOWS

    def interrupt(self) -> None:
        """The next window does not follow on from the last."""
        self._follows_on = False

    def measure(self, xyz: "array[int]") -> None:
        """Take five samples of x, y and z in mg, biased by 8192."""
        follows_on = self._follows_on
        self._follows_on = True
        if _stirs(xyz, self._kept, follows_on):
            self._quiet_windows = 0
        elif self._quiet_windows < _SETTLING_WINDOWS:
            self._quiet_windows += 1
        self.moving = self._quiet_windows < _SETTLING_WINDOWS
        if not self.moving:
            self._path_mg = 0
            return
        self.swing = max(log16(_trace(xyz, self._kept, self._steps)) - _FIFTH, 0)
        lengths(self._steps, _SAMPLES, self._steps_mg)
        path_mg = _sum(self._steps_mg)
        self.change = max(log16(path_mg + (self._path_mg if follows_on else path_mg)) - _TENTH, 0)
        self._path_mg = path_mg
        lengths(self._kept, 1, self.size_mg)
