"""How far the magnetic field turns in each window."""

from array import array

from withme_node.dsp.lengths import lengths
from withme_node.viper import const, micropython, ptr16

_NO_TURN = const(255)
_LARGEST_TURN = const(254)  # 127 degrees in a window, or 500 a second

_LAP_MS = const(64_000)
_WINDOW_MS = const(250)
_LONGEST_GAP_MS = const(320)  # between readings: a resting tag's tick, or two missed ones
_AHEAD_MS = const(25)  # the sensor's clock can put a window's end just after the tick that reads it

# Fields are in 0.1 µT. The Earth's is 22-67 µT, and the steel of a building adds or takes a third.
_WEAKEST = const(150)
_STRONGEST = const(900)
_STEADY_SHARE = const(4)  # turning leaves its size alone: a quarter more or less in a window is a magnet
_DOUBTFUL_WINDOWS = const(8)  # a magnet that travels along gives a plausible size now and then, by chance

_SOUND = const(0)
_MAGNET = const(1)
_UNSTEADY = const(2)
_STUCK = const(3)  # a working chip's noise alone is several units

_READINGS = const(8)  # in the ring, each x, y, z and its lap time; the newest one's place follows them
_NEWEST = const(32)
_NEVER = const(0xFFFF)
_WORD_BIAS = const(0x8000)
_BIAS = const(8192)  # as `lengths` takes vectors
_UNIT = const(4000)  # the length of a direction
_SIX_RADIANS = const(1375)  # in quarter degrees
_UNCALIBRATED = (0, 0, 0, 1024, 0, 0, 0, 1024, 0, 0, 0, 1024)


@micropython.viper
def _note(ring: ptr16, field: ptr16, now_ms: int) -> object:
    at = (ring[_NEWEST] + 4) & (_NEWEST - 1)
    ring[_NEWEST] = at
    ring[at] = (field[0] + _WORD_BIAS) & 0xFFFF
    ring[at + 1] = (field[1] + _WORD_BIAS) & 0xFFFF
    ring[at + 2] = (field[2] + _WORD_BIAS) & 0xFFFF
    ring[at + 3] = now_ms


@micropython.viper
def _field_at(ring: ptr16, at_ms: int, calibration: ptr16, out: ptr16, to: int) -> bool:
    """The calibrated field between the two readings around a moment, if there are two.

    It is in eighths, biased, and no axis is much over `_STRONGEST`.
    An axis less its offset is under 2^16 and the matrix within ±2^12, so a row's sum stays under 2^30.
    """
    later = ring[_NEWEST]
    for _ in range(_READINGS - 1):
        earlier = (later - 4) & (_NEWEST - 1)
        gap_ms = (ring[later + 3] - ring[earlier + 3]) % _LAP_MS
        into_ms = (at_ms - ring[earlier + 3]) % _LAP_MS
        if ring[earlier + 3] == _NEVER:
            return False
        if into_ms <= gap_ms + _AHEAD_MS:
            break
        later = earlier
    if later == earlier or gap_ms == 0 or gap_ms > _LONGEST_GAP_MS:
        return False
    if into_ms > gap_ms:
        into_ms = gap_ms
    x = ring[earlier] - calibration[0] + (ring[later] - ring[earlier]) * into_ms // gap_ms
    y = ring[earlier + 1] - calibration[1] + (ring[later + 1] - ring[earlier + 1]) * into_ms // gap_ms
    z = ring[earlier + 2] - calibration[2] + (ring[later + 2] - ring[earlier + 2]) * into_ms // gap_ms
    for axis in range(3):
        row = 3 + 3 * axis
        value = (calibration[row] - _WORD_BIAS) * x + (calibration[row + 1] - _WORD_BIAS) * y
        value = (value + (calibration[row + 2] - _WORD_BIAS) * z + 512) >> 10
        if value > _STRONGEST or value + _STRONGEST < 0:
            value = _STRONGEST + 1
        out[to + axis] = (value << 3) + _BIAS
    return True


@micropython.viper
def _check(ends: ptr16, sizes: ptr16) -> int:
    """Whether the field at a window's two ends can be the Earth's, read by a working chip."""
    first = sizes[0]
    last = sizes[1]
    if last < _WEAKEST << 3 or last > _STRONGEST << 3 or first < _WEAKEST << 3 or first > _STRONGEST << 3:
        return _MAGNET
    if (last - first) * _STEADY_SHARE > first or (first - last) * _STEADY_SHARE > last:
        return _UNSTEADY
    if ends[0] == ends[3] and ends[1] == ends[4] and ends[2] == ends[5]:
        return _STUCK
    return _SOUND


@micropython.viper
def _sum_and_difference(ends: ptr16, sizes: ptr16) -> object:
    """Replace two vectors with those of their directions. No product reaches 2^25."""
    for axis in range(3):
        first = (ends[axis] - _BIAS) * _UNIT // sizes[0]
        last = (ends[axis + 3] - _BIAS) * _UNIT // sizes[1]
        ends[axis] = last + first + _BIAS
        ends[axis + 3] = last - first + _BIAS


@micropython.viper
def _half_degrees(sizes: ptr16) -> int:
    """The sum and difference are as long as the cosine and sine of half the angle.

    x = 3 sin x / (2 + cos x) then holds within 1 %, as far as a packet can say.
    """
    turn = (sizes[1] * _SIX_RADIANS // (4 * _UNIT + sizes[0]) + 1) >> 1
    return turn if turn < _LARGEST_TURN else _LARGEST_TURN


class Compass:
    """Takes a reading each tick, and gives an angle each window."""

    def __init__(self, calibration: "list[int] | None") -> None:
        self._calibration = array("H", [number + _WORD_BIAS for number in calibration or _UNCALIBRATED])
        self._ring = array("H", [_NEVER] * _NEWEST + [0])
        self._ends = array("H", bytes(12))
        self._sizes = array("H", bytes(4))
        self._is_reading = False  # without this, the last readings of a dead chip would come round every lap
        self._doubtful_windows = 0

    def take(self, field: "array[int]", now_ms: int) -> None:
        """The field in 0.1 µT, as read at this lap time."""
        self._is_reading = True
        _note(self._ring, field, now_ms)

    def turn(self, end_ms: int) -> int:
        """The angle in half degrees over the window that ends at this lap time, or 255 if it is unknown."""
        if not self._is_reading:
            return _NO_TURN
        ends = self._ends
        if not _field_at(self._ring, end_ms, self._calibration, ends, 3):
            self._is_reading = False
            return _NO_TURN
        if not _field_at(self._ring, end_ms - _WINDOW_MS, self._calibration, ends, 0):
            return _NO_TURN
        sizes = self._sizes
        lengths(ends, 2, sizes)
        finding = _check(ends, sizes)
        if finding == _MAGNET:
            self._doubtful_windows = _DOUBTFUL_WINDOWS
        elif self._doubtful_windows:
            self._doubtful_windows -= 1
        elif finding == _SOUND:
            _sum_and_difference(ends, sizes)
            lengths(ends, 2, sizes)
            return _half_degrees(sizes)
        return _NO_TURN
