"""Finds the stride, two steps, as the lag at which the motion best repeats itself.

Left and right steps differ on a wrist or in a pocket, but whole strides are alike wherever the node is.
Lags are in samples of 50 ms, and a frame is five samples.
"""

from array import array

from withme_node.viper import const, micropython, ptr8, ptr16, ptr32

_FRAME = const(5)
_RING = const(64)  # holds the longest stride and the samples compared across it
_CHANNELS = const(4)  # x, y, z, magnitude
_HISTORY_MASK = const(_RING * _CHANNELS - 1)
_HISTORY_BIAS = const(4096)
_UNIT_MG = const(3)  # of the history: it keeps a quarter of each departure, where the filter passes three quarters
_WAVE_BIAS = const(128)
_WAVE_LIMIT = const(96)  # three times the mean size, so that one knock cannot outvote several steps
_ECHO_BIAS = const(1 << 19)
_NOISE_MG = const(16)  # motion of this size is a car or a desk, however regular

_SHORTEST = const(11)  # 218 steps a minute
_LONGEST = const(40)  # 60 steps a minute
_USUAL_SHORTEST = const(19)  # most walks have 92-126 steps a minute
_USUAL_LONGEST = const(26)
_RUNNING_BOUNCE_MG = const(512)
_DRIFT = const(2)  # a stride changes by no more than this from one frame to the next
_COMPARED = const(10)  # samples: about a step, so that a footfall is always among them

# The kernels' state. The first four places hold each channel's slow mean.
_HEAD = const(4)  # the newest sample's place in the rings
_BOUNCE = const(5)  # 8 times the running mean size of the magnitude's history
_STATE_SIZE = const(6)


@micropython.viper
def _high_pass(state: ptr16, history: ptr16, xyz: ptr16, magnitudes: ptr16, start: int, stop: int) -> int:
    """Append what is faster than about 0.9 Hz, and return the new head. Inputs under 2^14 give at most ±4095."""
    head = state[_HEAD]
    while start < stop:
        head = (head + 1) & (_RING - 1)
        for channel in range(_CHANNELS):
            mean = state[channel]
            change = (xyz[3 * start + channel] if channel < 3 else magnitudes[start]) - mean
            change = (change + ((change >> 14) & 3)) >> 2  # rounds to zero, so that a flipped axis gives the same
            state[channel] = mean + change
            history[(head << 2) + channel] = change + _HISTORY_BIAS
        start += 1
    state[_HEAD] = head
    return head


@micropython.viper
def _level(state: ptr16, history: ptr16, wave: ptr8) -> int:
    """Scale the frame's magnitudes to a mean size of about 32, and return their true mean size in mg.

    `wave` is its ring twice over, so that reading back from the second copy never wraps.
    """
    bounce = state[_BOUNCE]
    for back in range(_FRAME - 1, -1, -1):
        at = (state[_HEAD] - back) & (_RING - 1)
        value = history[(at << 2) + 3] - _HISTORY_BIAS
        bounce += (value if value > 0 else 0 - value) - (bounce >> 3)
        value = (value << 8) // (bounce + 8 * _NOISE_MG // _UNIT_MG)
        if value > _WAVE_LIMIT:
            value = _WAVE_LIMIT
        elif value < -_WAVE_LIMIT:
            value = -_WAVE_LIMIT
        wave[at] = wave[at + _RING] = value + _WAVE_BIAS
    state[_BOUNCE] = bounce
    return (bounce * _UNIT_MG) >> 3


@micropython.viper
def _correlate(echoes: ptr32, wave: ptr8, newest: int) -> int:
    """Add a frame to the wave's autocorrelation, and return its power.

    It fades in 8 frames, 2 s, and 8 frames of 5 times 96² stay under 2^19.
    """
    a = wave[newest] - _WAVE_BIAS
    b = wave[newest - 1] - _WAVE_BIAS
    c = wave[newest - 2] - _WAVE_BIAS
    d = wave[newest - 3] - _WAVE_BIAS
    e = wave[newest - 4] - _WAVE_BIAS
    biases = (_ECHO_BIAS >> 3) - (a + b + c + d + e) * _WAVE_BIAS
    for lag in range(_LONGEST + 2):
        at = newest - lag
        products = a * wave[at] + b * wave[at - 1] + c * wave[at - 2] + d * wave[at - 3] + e * wave[at - 4]
        echoes[lag] += products + biases - (echoes[lag] >> 3)
    return echoes[0] - _ECHO_BIAS


@micropython.viper
def _best_lag(echoes: ptr32, power: int, bounce_mg: int, favoured: int) -> int:
    """The lag that echoes best as a stride and at its half, a step, and worst at its quarter.

    A rhythm also echoes at twice and often at half its stride. The bounce settles that: slow steps are soft, and
    only hard ones are fast. Echoes are within ±2^19 and the bounce under 2^14, so every product is under 2^29.
    """
    too_slow = ((power >> 4) * bounce_mg) >> 7  # for each sample: a sixteenth of the power at a usual 128 mg
    too_fast = 0  # an eighth of the power, fading out towards a run
    if bounce_mg < _RUNNING_BOUNCE_MG:
        too_fast = (power >> 3) * (_RUNNING_BOUNCE_MG - bounce_mg) // _RUNNING_BOUNCE_MG
    best = _SHORTEST
    best_score = -(1 << 29)
    for lag in range(_SHORTEST, _LONGEST + 1):
        step = echoes[lag >> 1] + echoes[(lag + 1) >> 1] - echoes[(lag + 1) >> 2] - echoes[(lag + 2) >> 2]
        score = echoes[lag] + (step >> 2)
        if lag > _USUAL_LONGEST:
            score -= (lag - _USUAL_LONGEST) * too_slow
        elif lag < _USUAL_SHORTEST:
            score -= (_USUAL_SHORTEST - lag) * too_fast
        if lag >= favoured - _DRIFT and lag <= favoured + _DRIFT:
            score += power >> 2
        if score > best_score:
            best = lag
            best_score = score
    return best


@micropython.viper
def _step_ms(echoes: ptr32, lag: int) -> int:
    """Half the stride, refined by a parabola through the echoes beside `lag`."""
    rise = echoes[lag] - echoes[lag - 1]
    fall = echoes[lag] - echoes[lag + 1]
    if rise <= 0 or fall <= 0:
        return 25 * lag
    return 25 * lag - 12 + 25 * rise // (rise + fall)


@micropython.viper
def _likeness(history: ptr16, head: int, lag: int, first: int, stop: int) -> int:
    """How alike some channels are to themselves `lag` ago, from -128 to 128 for equal.

    The energy is at most 60 squares of 4095, which is under 2^30.
    """
    shared = 0
    energy = 2 * _COMPARED * _NOISE_MG * _NOISE_MG // (_UNIT_MG * _UNIT_MG)
    for sample in range(head - _COMPARED + 1, head + 1):
        now = (sample << 2) & _HISTORY_MASK
        then = ((sample - lag) << 2) & _HISTORY_MASK
        for channel in range(first, stop):
            a = history[now + channel] - _HISTORY_BIAS
            b = history[then + channel] - _HISTORY_BIAS
            shared += a * b
            energy += a * a + b * b
    if energy >> 20:
        return shared // (energy >> 8)
    return (shared << 8) // energy


@micropython.viper
def _clear(history: ptr16, wave: ptr8, echoes: ptr32) -> int:
    """Fill all three with silence, and return its lag: none."""
    for i in range(_RING * _CHANNELS):
        history[i] = _HISTORY_BIAS
    for i in range(2 * _RING):
        wave[i] = _WAVE_BIAS
    for i in range(_LONGEST + 2):
        echoes[i] = _ECHO_BIAS
    return 0


class Stride:
    """The likeliest stride of the last few seconds, and how well the newest motion keeps to it."""

    def __init__(self) -> None:
        self._state = array("H", bytes(2 * _STATE_SIZE))
        self._history = array("H", bytes(2 * _RING * _CHANNELS))
        self._echoes = array("i", bytes(4 * (_LONGEST + 2)))
        self._head = self._lag = 0
        self.wave = bytearray(2 * _RING)  # the levelled magnitude, biased by 128
        self.newest = 0  # the place in `wave` of the frame's last sample
        self.step_ms = 0
        self.steady = False  # whether the frame before had about the same stride
        self.audible = False  # whether the bounce is above the noise

    def restart(self, xyz: "array[int]", magnitudes: "array[int]") -> None:
        """Forget the past, and take the block's first sample for gravity."""
        state = self._state
        for axis in range(3):
            state[axis] = xyz[axis]
        state[3] = magnitudes[0]
        state[_BOUNCE] = 0
        self._lag = _clear(self._history, self.wave, self._echoes)

    def take(self, xyz: "array[int]", magnitudes: "array[int]", start: int, stop: int) -> None:
        self._head = _high_pass(self._state, self._history, xyz, magnitudes, start, stop)

    def judge(self, walking: bool) -> int:
        """Close a frame and return its likeness, 256 at best. While `walking`, the present stride is favoured."""
        history, echoes, head = self._history, self._echoes, self._head
        bounce_mg = _level(self._state, history, self.wave)
        self.newest = head + _RING
        power = _correlate(echoes, self.wave, self.newest)
        lag = _best_lag(echoes, power, bounce_mg, self._lag if walking else 0)
        self.steady = -_DRIFT <= lag - self._lag <= _DRIFT
        self.audible = bounce_mg > _NOISE_MG
        self.step_ms = _step_ms(echoes, lag)
        self._lag = lag
        return _likeness(history, head, lag, 0, 3) + _likeness(history, head, lag, 3, _CHANNELS)
