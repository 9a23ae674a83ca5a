"""Turns a sensor's samples, at whatever rate it keeps, into samples on the node's own clock."""

from array import array

from withme_node.dsp.scales import lengths
from withme_node.lap import LAP_MS
from withme_node.viper import const, micropython, ptr16, ptr32

_BLOCK = const(5)
_BIAS_MG = const(8192)
_MASK = const(0x3FFF)

# Times are in 1/256 ms.
_SPAN = const(0)  # of one output
_ROOM = const(1)  # left in the output being summed
_USED = const(2)  # of the input being read
_IN = const(3)
_OUT = const(4)
_X = const(5)
_Y = const(6)
_Z = const(7)


@micropython.viper
def _fill(state: ptr32, samples: ptr16, count: int, width: int, xyz: ptr16) -> bool:
    """Each output is the mean of the inputs over its span, which also keeps aliasing down.

    Biased inputs are under 2^14 and a span is under 2^14, so a sum stays under 2^28.
    """
    i = state[_IN]
    room = state[_ROOM]
    used = state[_USED]
    x = state[_X]
    y = state[_Y]
    z = state[_Z]
    out = state[_OUT]
    end = 3 * count
    while i < end and out < 3 * _BLOCK:
        weight = width - used
        if weight > room:
            weight = room
        x += ((samples[i] + _BIAS_MG) & _MASK) * weight
        y += ((samples[i + 1] + _BIAS_MG) & _MASK) * weight
        z += ((samples[i + 2] + _BIAS_MG) & _MASK) * weight
        used += weight
        if used == width:
            used = 0
            i += 3
        room -= weight
        if room == 0:
            room = state[_SPAN]
            xyz[out] = x // room
            xyz[out + 1] = y // room
            xyz[out + 2] = z // room
            out += 3
            x = y = z = room >> 1  # rounds to nearest
    full = out == 3 * _BLOCK
    if full:
        out = 0
    else:
        i = 0
    state[_IN] = i
    state[_ROOM] = room
    state[_USED] = used
    state[_X] = x
    state[_Y] = y
    state[_Z] = z
    state[_OUT] = out
    return full


class Resampler:
    """Makes blocks of five samples, `sample_ms` apart, that end on round lap times."""

    def __init__(self, sample_ms: int) -> None:
        self.xyz = array("H", bytes(6 * _BLOCK))  # mg, biased by 8192
        self.magnitudes = array("H", bytes(2 * _BLOCK))  # mg
        self.end_ms = 0
        self._sample_ms = sample_ms
        self._state = array("i", (sample_ms << 8, 0, 0, 0, 0, 0, 0, 0))
        self.restart(0)

    def restart(self, at_ms: int) -> None:
        """The next sample starts at this lap time. The block that it falls in is incomplete, and is left out."""
        sample_ms = self._sample_ms
        into_ms = at_ms % (_BLOCK * sample_ms)
        self.end_ms = at_ms - into_ms
        self._whole = False
        state = self._state
        state[_ROOM] = (sample_ms - into_ms % sample_ms) << 8
        state[_OUT] = 3 * (into_ms // sample_ms)
        state[_USED] = state[_IN] = state[_X] = state[_Y] = state[_Z] = 0

    def next_block(self, samples: "array[int]", count: int, width: int) -> bool:
        """Read on in `samples` (signed mg, within ±8191) until a block is full. Call it again until it says no."""
        while _fill(self._state, samples, count, width, self.xyz):
            self.end_ms = (self.end_ms + _BLOCK * self._sample_ms) % LAP_MS
            if self._whole:
                lengths(self.xyz, _BLOCK, self.magnitudes)
                return True
            self._whole = True
        return False
