"""Turns a sensor's samples, at whatever rate it keeps, into blocks of five that end on round lap times."""

from array import array

from withme_node.viper import const, micropython, ptr16, ptr32

MORE = const(1 << 16)  # added to a block's time while samples remain unread
_VALUES = const(15)  # of a block: five of x, y and z
_BIAS_MG = const(8192)
_MASK = const(0x3FFF)
_LAP_MS = const(64_000)

# A stream starts with the block being made. Times without a unit are in 1/256 ms.
_OUT = const(_VALUES)  # values of that block so far
_IS_WHOLE = const(_OUT + 1)  # it was begun at its start
_END_MS = const(_OUT + 2)  # of the block before it
_SPAN = const(_OUT + 3)  # of one output
_PER_SPAN = const(_OUT + 4)  # 2^27 over that, since a division costs as much as ten statements
_ROOM = const(_OUT + 5)  # left in the output being summed
_IN = const(_OUT + 6)  # the input being read
_USED = const(_OUT + 7)  # of its width
_X = const(_OUT + 8)
_Y = const(_OUT + 9)
_Z = const(_OUT + 10)


def new_stream(sample_ms: int) -> "array[int]":
    stream = array("i", bytes(4 * (_Z + 1)))
    stream[_SPAN] = stream[_ROOM] = sample_ms << 8
    stream[_PER_SPAN] = ((1 << 19) + sample_ms // 2) // sample_ms
    return stream


@micropython.viper
def restart(stream: ptr32, at_ms: int) -> object:
    """The next sample starts at this lap time. The block that it falls in is incomplete, and is left out."""
    sample_ms = stream[_SPAN] >> 8
    into_ms = at_ms % (5 * sample_ms)
    stream[_END_MS] = at_ms - into_ms
    stream[_ROOM] = (sample_ms - into_ms % sample_ms) << 8
    stream[_OUT] = 3 * (into_ms // sample_ms)
    stream[_IS_WHOLE] = stream[_USED] = stream[_IN] = stream[_X] = stream[_Y] = stream[_Z] = 0


@micropython.viper
def next_block(stream: ptr32, samples: ptr16, count: int, width: int, xyz: ptr16) -> int:
    """Read on in `samples` (signed mg, within ±8191). Put a block in `xyz`, biased, and return its time; else -1.

    Each output is the mean of the inputs over its span, within 1 mg, which also keeps aliasing down.
    Biased inputs are under 2^14 and a span is under 2^14, so a sum stays under 2^28 and its scaling under 2^30.
    """
    found = -1
    i = stream[_IN]
    out = stream[_OUT]
    room = stream[_ROOM]
    left = width - stream[_USED]
    x = stream[_X]
    y = stream[_Y]
    z = stream[_Z]
    count *= 3
    while i < count or out == _VALUES:
        if out == _VALUES:
            if found >= 0:
                found += MORE
                break
            end_ms = stream[_END_MS] + (5 * stream[_SPAN] >> 8)
            stream[_END_MS] = end_ms if end_ms < _LAP_MS else 0
            if stream[_IS_WHOLE]:
                found = stream[_END_MS]
            stream[_IS_WHOLE] = 1
            while out:
                out -= 1
                xyz[out] = stream[out]
            continue
        in_x = (samples[i] + _BIAS_MG) & _MASK
        in_y = (samples[i + 1] + _BIAS_MG) & _MASK
        in_z = (samples[i + 2] + _BIAS_MG) & _MASK
        if left >= room:  # this input completes an output
            scale = stream[_PER_SPAN]
            stream[out] = (((x + in_x * room) >> 12) * scale + 24576) >> 15  # rounds, and makes up for the shift
            stream[out + 1] = (((y + in_y * room) >> 12) * scale + 24576) >> 15
            stream[out + 2] = (((z + in_z * room) >> 12) * scale + 24576) >> 15
            out += 3
            left -= room
            room = stream[_SPAN]
            x = y = z = 0
            if left >= room:  # and the next as well
                continue
        x += in_x * left
        y += in_y * left
        z += in_z * left
        room -= left
        left = width
        i += 3
    stream[_IN] = i if found >= MORE else 0
    stream[_OUT] = out
    stream[_ROOM] = room
    stream[_USED] = width - left
    stream[_X] = x
    stream[_Y] = y
    stream[_Z] = z
    return found
