"""Follows the angle between two nodes' steps, four times a second, and says whether it stays put.

The angle is averaged as an arrow, and tied to an anchor by a slack line. Wobbling leaves the anchor where it is;
drift, however slow, drags it along. Home is where the angle has been of late.
"""

from array import array

from withme_node.dsp.angles import polar
from withme_node.viper import const, micropython, ptr16

# What `follow` finds, from the worst to the best.
SCATTERED = const(0)  # no angle to speak of
SLIPPING = const(1)  # away from home, and dragging the anchor
AWAY = const(2)
AT_HOME = const(3)
LOCKED = const(4)  # staying put, at home or not

_FAINTEST_MG = const(12)  # a bounce below this is the sensor's noise, and has no angle
_THIRD = const(85)  # of 256
_FIRM = const(1024)  # a quarter of an arrow: a shorter average points anywhere
_HEAVIEST = const(768)  # no one window outweighs three
_LOCK_WINDOWS = const(6)  # a slow stride
_NEAR = const(36 << 8)  # a seventh of a step; the parts of one body wobble by half of that
_QUARTER = const(64)  # from a sine to a cosine
_HALF = const(0x8000)  # half a turn, and the arrow's bias

_ANGLE = const(0)
_CLARITY = const(1)
_HEIGHT_MG = const(2)
_BAND = const(9)
_STEPPING = const(9)
_TAG = const(13)

# What a drift holds. Angles are in 65536ths of a turn.
DRAG = const(0)  # how far the last window dragged the anchor, in 256ths of a turn
_HELD = const(1)  # windows since it was last dragged
_ANCHOR = const(2)
_HOME = const(3)
_INNER_X = const(4)  # arrows 4096 long, averaged twice: that evens out left and right steps
_INNER_Y = const(5)
_X = const(6)
_Y = const(7)


def new_drift() -> "array[int]":
    drift = array("H", bytes(16))
    forget(drift)
    return drift


@micropython.viper
def forget(drift: ptr16) -> object:
    drift[DRAG] = drift[_HELD] = drift[_ANCHOR] = drift[_HOME] = 0
    drift[_INNER_X] = drift[_INNER_Y] = drift[_X] = drift[_Y] = _HALF


@micropython.viper
def make_home(drift: ptr16) -> object:
    """Where the angle is anchored now is where it belongs."""
    drift[_HOME] = drift[_ANCHOR]


@micropython.viper
def follow(drift: ptr16, bands: ptr16, pair: ptr16, slack: int) -> int:
    """Take the angle between two bands, on a line `slack` 256ths of a turn long. Home moves only while the tag steps.

    No product reaches 2^22.
    """
    weight = bands[_CLARITY] * bands[_BAND + _CLARITY]
    if weight > _HEAVIEST:
        weight = _HEAVIEST
    if bands[_HEIGHT_MG] <= _FAINTEST_MG or bands[_BAND + _HEIGHT_MG] <= _FAINTEST_MG:
        weight = 0
    angle = bands[_ANGLE] - bands[_BAND + _ANGLE] + _QUARTER
    for axis in range(2):
        part = ((angle & 127) * (128 - (angle & 127)) * weight) >> 8  # a sine to 6 %: a parabola for each half turn
        part = _HALF - part if angle & 128 else _HALF + part
        inner = drift[_INNER_X + axis]
        inner += ((part - inner) * _THIRD) >> 8
        drift[_INNER_X + axis] = inner
        drift[_X + axis] = drift[_X + axis] + (((inner - drift[_X + axis]) * _THIRD) >> 8)
        angle -= _QUARTER
    drift[DRAG] = 0
    arrow = int(polar(drift[_X] - _HALF, drift[_Y] - _HALF))
    if weight == 0 or arrow >> 8 < _FIRM:
        drift[_HELD] = 0
        return SCATTERED

    opposite = ((arrow & 0xFF) << 8) + _HALF
    pull = ((opposite - drift[_ANCHOR]) & 0xFFFF) - _HALF
    slack <<= 8
    drag = 0
    if pull > slack:
        drag = pull - slack
    elif pull + slack < 0:
        drag = pull + slack
    drift[_ANCHOR] = (drift[_ANCHOR] + drag + (pull >> 5)) & 0xFFFF  # it also creeps to the middle, in 8 s
    if drag:
        drift[DRAG] = (drag if drag > 0 else 0 - drag) >> 8
        drift[_HELD] = 0
    elif drift[_HELD] < _LOCK_WINDOWS:
        drift[_HELD] = drift[_HELD] + 1

    away = ((opposite - drift[_HOME]) & 0xFFFF) - _HALF
    if pair[_TAG + _STEPPING]:
        drift[_HOME] = (drift[_HOME] + (away >> 6)) & 0xFFFF  # in 16 s
    if drift[_HELD] == _LOCK_WINDOWS:
        return LOCKED
    if away < _NEAR and away + _NEAR > 0:
        return AT_HOME
    return SLIPPING if drag else AWAY
