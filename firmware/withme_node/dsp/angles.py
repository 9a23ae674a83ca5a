"""Angles in 256ths of a turn, so that a mask wraps them."""

from withme_node.viper import const, micropython

_QUARTER = const(64)
_HALF = const(128)


@micropython.viper
def polar(x: int, y: int) -> int:
    """`length << 8 | angle` of a vector within ±2^20. The length is good to 2 %, the angle to a unit."""
    long = x if x > 0 else 0 - x
    short = y if y > 0 else 0 - y
    steep = short > long
    if steep:
        long, short = short, long
    if long == 0:
        return 0
    slope = (short << 8) // long
    angle = (slope * (8192 + 11 * (256 - slope)) + 0x8000) >> 16  # a parabola through the arctangent's first octant
    if steep:
        angle = _QUARTER - angle
    if x < 0:
        angle = _HALF - angle
    if y < 0:
        angle = 0 - angle
    length = long + ((long * ((slope * slope * 108) >> 16)) >> 8)  # and one through the root of 1 + slope^2
    return length << 8 | angle & 0xFF
