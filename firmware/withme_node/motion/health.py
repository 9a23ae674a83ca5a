"""Tells a broken accelerometer from one that lies still."""

from array import array

from withme_node.events import SENSOR_SATURATED, SENSOR_SILENT, SENSOR_STUCK
from withme_node.viper import const, micropython, ptr16, ptr32

_SILENT_MS = const(1000)
_SUSPECT_SAMPLES = const(50)  # a second: no fall, blow or swing lasts as long, and no alert comes as soon
_RAIL_MG = const(3900)  # the chips are set to ±4 g
_ABRUPT_MG = const(40)  # summed over the axes; what settles on a table takes its last steps in ones and twos of 8 mg
_GRAVITY_MG = const(1000)
_EXACT_MG = const(20)  # in doubt, a value this near 1 g is rest: a needless alert is better than a missed one
_POSSIBLE_MG = const(400)  # more than the offset and gain of an uncalibrated chip can explain

_BIAS_MG = const(8192)
_MASK = const(0x3FFF)

# The state starts with the newest sample's x, y and z, biased.
_SAME = const(3)  # samples in a row that equal it
_JUMP = const(4)  # from the samples before those
_RAILED = const(5)  # samples in a row at one end of the range, for each axis


@micropython.viper
def _count_same(state: ptr32, samples: ptr16, count: int) -> int:
    """Reads back from the newest sample, so a healthy block costs one comparison."""
    last = 3 * count - 3
    i = last - 3
    while i >= 0 and samples[i] == samples[last] and samples[i + 1] == samples[last + 1]:
        if samples[i + 2] != samples[last + 2]:
            break
        i -= 3
    jump = 0
    for axis in range(3):
        newest = (samples[last + axis] + _BIAS_MG) & _MASK
        before = state[axis]
        if i >= 3:
            before = (samples[i - 3 + axis] + _BIAS_MG) & _MASK  # the one between may have been caught half way
        jump += newest - before if newest > before else before - newest
        state[axis] = newest
    if i >= 0 or jump > 0:
        state[_SAME] = (last - i) // 3
        state[_JUMP] = jump
    elif state[_SAME] < _SUSPECT_SAMPLES:
        state[_SAME] += count
    return state[_SAME]


@micropython.viper
def _count_railed(state: ptr32, samples: ptr16, count: int) -> int:
    """The longest that an axis has now been at one end of its range. Call it before `_count_same`."""
    longest = 0
    for axis in range(3):
        i = 3 * count - 3 + axis
        sign = 1 if (samples[i] + _BIAS_MG) & _MASK > _BIAS_MG else -1
        run = 0
        while i >= 0 and sign * (((samples[i] + _BIAS_MG) & _MASK) - _BIAS_MG) >= _RAIL_MG:
            run += 1
            i -= 3
        if i < 0 and sign * (state[axis] - _BIAS_MG) >= _RAIL_MG:
            run += state[_RAILED + axis]
        if run > _SUSPECT_SAMPLES:
            run = _SUSPECT_SAMPLES
        state[_RAILED + axis] = run
        if run > longest:
            longest = run
    return longest


@micropython.viper
def _cannot_be_rest(state: ptr32) -> bool:
    """Whether the newest sample is too far from 1 g for the way it was reached. The square stays under 2^28."""
    square = 0
    for axis in range(3):
        square += (state[axis] - _BIAS_MG) * (state[axis] - _BIAS_MG)
    margin = _EXACT_MG if state[_JUMP] >= _ABRUPT_MG else _POSSIBLE_MG
    least = _GRAVITY_MG - margin
    most = _GRAVITY_MG + margin
    return square < least * least or square > most * most


class Health:
    """Identical samples alone prove nothing, since a coarse sensor on a table gives them too.

    A sensor is stuck if it also froze in mid-movement, or at a size that gravity cannot have.
    """

    def __init__(self) -> None:
        self._state = array("i", bytes(4 * (_RAILED + 3)))
        self._silent_ms = 0
        self._is_first = True
        self._fault = 0

    def check(self, samples: "array[int]", count: int, elapsed_ms: int) -> int:
        """Take a block, which may be empty. The result is one of the sensor faults in `events`, or 0."""
        if not count:
            self._silent_ms = min(self._silent_ms + elapsed_ms, _SILENT_MS)
            if self._silent_ms == _SILENT_MS:
                self._fault = SENSOR_SILENT
            return self._fault
        railed = _count_railed(self._state, samples, count)
        same = _count_same(self._state, samples, count)
        if same <= count and (self._is_first or self._fault == SENSOR_SILENT):
            self._state[_JUMP] = 0  # nobody saw how it came to be there
        self._is_first = False
        self._silent_ms = self._fault = 0
        if railed == _SUSPECT_SAMPLES:
            self._fault = SENSOR_SATURATED
        elif same >= _SUSPECT_SAMPLES and _cannot_be_rest(self._state):
            self._fault = SENSOR_STUCK
        return self._fault
