"""Lengths of vectors, and the 8-bit scales that packets carry them in."""

from withme_node.viper import const, micropython, ptr8, ptr16

BIAS_MG = const(8192)  # added to each axis, so that buffers hold no negative number
_FINE_MG = const(1536)  # 8 mg a code up to here, where walking lies; 64 mg a code above
_FINE_CODES = const(192)


@micropython.viper
def lengths(xyz: ptr16, count: int, out: ptr16) -> object:
    """The lengths of `count` biased vectors, within 0.1 % and 1 mg. Axes within ±8192 keep the square under 2^28."""
    for i in range(count):
        x = xyz[3 * i] - BIAS_MG
        y = xyz[3 * i + 1] - BIAS_MG
        z = xyz[3 * i + 2] - BIAS_MG
        if x < 0:
            x = 0 - x
        if y < 0:
            y = 0 - y
        if z < 0:
            z = 0 - z
        square = x * x + y * y + z * z
        root = (3 * (x + y + z) >> 2) + 1  # within 30 %, which two of Newton's steps put right
        root = (root + square // root + 1) >> 1
        out[i] = (root + square // root) >> 1


@micropython.viper
def log_code(square: int) -> int:
    """16 * log2 of the root of `square` (under 2^30), within 1.7 codes; 0 for 0."""
    if square < 2:
        return 0
    code = 24
    while square < 8:
        square <<= 1
        code -= 8
    while square > 15:
        square >>= 1
        code += 8
    return code + square - 8


@micropython.viper
def encode_mg(values: ptr16, count: int, out: ptr8, at: int) -> object:
    """Write `count` magnitudes as a byte each. They saturate at 5.6 g."""
    for i in range(count):
        value = values[i]
        if value < _FINE_MG:
            code = value >> 3
        else:
            code = _FINE_CODES + ((value - _FINE_MG) >> 6)
        if code > 255:
            code = 255
        out[at + i] = code


@micropython.viper
def decode_mg(codes: ptr8, at: int, count: int, out: ptr16, to: int) -> object:
    """Undo `encode_mg`: each code becomes the middle of its range."""
    for i in range(count):
        code = codes[at + i]
        if code < _FINE_CODES:
            out[to + i] = (code << 3) + 4
        else:
            out[to + i] = _FINE_MG + ((code - _FINE_CODES) << 6) + 32
