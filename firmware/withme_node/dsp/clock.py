"""Measures a sensor's sample rate against the node's own crystal."""

from array import array

from withme_node.viper import const, micropython, ptr32

_NOMINAL_PERIOD = const(20 << 16)  # 50 Hz
_SHORTEST_PERIOD = const(17 << 16)  # parts are off by up to 10 %; allow 15
_LONGEST_PERIOD = const(24 << 16)
_FIRST_WEIGHT = const(3)  # the data sheet's rate is worth about three blocks
_RESTART_WEIGHT = const(12)  # after a gap the rate is still good, and only the phase is new
_FULL_WEIGHT = const(100)  # ten seconds of memory follow a warming sensor
_SLACK = const(40 << 8)  # two samples; a block that is further out than this follows a gap
_LONGEST_WAIT_MS = const(5000)  # well beyond what any FIFO holds, so it always reads as a gap

_PERIOD = const(0)  # of the sensor, in 1/65536 ms
_AGE = const(1)  # of the newest sample, in 1/256 ms, biased
_WEIGHT = const(2)  # blocks that the estimate rests on
_AGE_BIAS = const(1 << 20)  # more than the slack of the longest wait


@micropython.viper
def _track(state: ptr32, count: int, elapsed_ms: int) -> int:
    """One step of a least-squares line through (sample number, time), as an alpha-beta filter.

    At most 170 samples in at most 5 s, so every product stays under 2^29.
    """
    period = state[_PERIOD]
    weight = state[_WEIGHT]
    age = state[_AGE] - _AGE_BIAS + (elapsed_ms << 8)
    span = (count * period) >> 8
    error = age - span - (period >> 9)  # on average the newest sample is half a period old
    slack = _SLACK + (elapsed_ms << 5)
    if error > slack or error + slack < 0:
        state[_AGE] = _AGE_BIAS + (period >> 9)
        if weight > _RESTART_WEIGHT:
            state[_WEIGHT] = _RESTART_WEIGHT
        return 0
    if weight < _FULL_WEIGHT:
        state[_WEIGHT] = weight + 1
    divisor = weight * (weight + 1)
    width = (span + error * (4 * weight - 2) // divisor) // count
    if width < 256:
        width = 256  # time never runs backwards
    state[_AGE] = _AGE_BIAS + age - width * count
    period += error * (6 << 8) // (divisor * count)
    if period < _SHORTEST_PERIOD:
        period = _SHORTEST_PERIOD
    if period > _LONGEST_PERIOD:
        period = _LONGEST_PERIOD
    state[_PERIOD] = period
    return width


class SampleClock:
    """Says how much of the node's time each block of samples fills, so that blocks follow on without a seam."""

    def __init__(self) -> None:
        self._state = array("i", (_NOMINAL_PERIOD, _AGE_BIAS, _FIRST_WEIGHT))
        self._waited_ms = _LONGEST_WAIT_MS  # the first block follows a gap too

    def width(self, count: int, elapsed_ms: int) -> int:
        """The time that each of `count` new samples stands for, in 1/256 ms; 0 if there are none, or after a gap."""
        waited_ms = self._waited_ms + elapsed_ms
        if waited_ms > _LONGEST_WAIT_MS:
            waited_ms = _LONGEST_WAIT_MS
        if not count:
            self._waited_ms = waited_ms
            return 0
        self._waited_ms = 0
        return _track(self._state, count, waited_ms)

    def age_ms(self) -> int:
        """How old the newest sample was when its block came."""
        return (self._state[_AGE] - _AGE_BIAS) >> 8

    def rate_mhz(self) -> int:
        """The sensor's measured rate, in thousandths of a hertz."""
        return 1_024_000_000 // (self._state[_PERIOD] >> 6)
