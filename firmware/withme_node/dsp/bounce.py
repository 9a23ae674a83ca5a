"""Where a node is in its step: the band of step rates in its 20 Hz magnitudes, as a turning arrow.

Two equal complex poles at 1.75 Hz pass a stroll as well as a run. They delay every node alike, so the
angle between two nodes' arrows is the angle between their steps.
"""

from array import array

from withme_node.dsp.angles import polar
from withme_node.viper import const, micropython, ptr16

_POLE_RE = const(157)  # 0.72 at 1.75 Hz, times 256
_POLE_IM = const(96)
_INPUT_GAIN = const(72)  # 1 - 0.72, for a gain of one at the centre
_LARGEST = const(16_000)  # 2 g: more than that is a heel strike or a knock
_MOST_SAY = const(768)  # of 1024, that one window has in the pace
_GRAVITY = const(8000)
_BIAS = const(0x8000)

_STATE = const(10)
_TAG = const(13)
_MOVING = const(2)

# What a band holds: the wearer's comes first, and then the tag's.
ANGLE = const(0)  # of the arrow at the end of the window, in 256ths of a step
CLARITY = const(1)  # its length against the last second's, in sixteenths: a short arrow's angle means little
HEIGHT_MG = const(2)  # the wave's amplitude, over the last second
PACE = const(3)  # how far the arrow turns in a window, over the last second, in 4096ths of a step
_MEAN = const(4)  # the filter's values are in eighths of a mg
_INNER_RE = const(5)
_INNER_IM = const(6)
_RE = const(7)
_IM = const(8)
BAND = const(9)


def new_bands() -> "array[int]":
    """Two nodes' filters, at rest under 1 g."""
    return array("H", (0, 0, 0, 0, _GRAVITY, _BIAS, _BIAS, _BIAS, _BIAS) * 2)


@micropython.viper
def settle(bands: ptr16) -> object:
    for at in range(2 * BAND):
        bands[at] = 0 if at % BAND < _MEAN else _GRAVITY if at % BAND == _MEAN else _BIAS


@micropython.viper
def bounce(bands: ptr16, pair: ptr16) -> object:
    """Filter each node's five magnitudes of 0-8191 mg, or ring on if it sent none.

    Neither pole gains more than 1.01, so values stay within ±2^15 and products under 2^23.
    """
    at = window = 0
    while at < 2 * BAND:
        mean = bands[at + _MEAN]
        inner_re = bands[at + _INNER_RE] - _BIAS
        inner_im = bands[at + _INNER_IM] - _BIAS
        re = bands[at + _RE] - _BIAS
        im = bands[at + _IM] - _BIAS
        lift = 0
        is_known = pair[window + _STATE] == _MOVING
        for i in range(5):
            if is_known:
                lift = (pair[window + i] << 3) - mean
                if lift > _LARGEST:
                    lift = _LARGEST
                elif lift < -_LARGEST:
                    lift = -_LARGEST
                mean += lift >> 2  # takes out gravity, and weakens an arm's swing at half the step rate
            turned = (_POLE_RE * inner_re - _POLE_IM * inner_im + _INPUT_GAIN * lift) >> 8
            inner_im = (_POLE_RE * inner_im + _POLE_IM * inner_re) >> 8
            inner_re = turned
            turned = (_POLE_RE * re - _POLE_IM * im + _INPUT_GAIN * inner_re) >> 8
            im = (_POLE_RE * im + _POLE_IM * re + _INPUT_GAIN * inner_im) >> 8
            re = turned
        bands[at + _MEAN] = mean
        bands[at + _INNER_RE] = inner_re + _BIAS
        bands[at + _INNER_IM] = inner_im + _BIAS
        bands[at + _RE] = re + _BIAS
        bands[at + _IM] = im + _BIAS

        arrow = int(polar(re, im))
        height_mg = arrow >> 10  # the arrow is half as long as the wave is high
        usual_mg = (3 * bands[at + HEIGHT_MG] + height_mg + 2) >> 2
        clarity = (height_mg << 4) // (usual_mg + 1)
        say = clarity * bands[at + CLARITY]
        if say > _MOST_SAY:
            say = _MOST_SAY
        advance = ((arrow - bands[at + ANGLE]) & 0xFF) << 4
        bands[at + PACE] = bands[at + PACE] + (((advance - bands[at + PACE]) * say) >> 10)
        bands[at + HEIGHT_MG] = usual_mg
        bands[at + CLARITY] = clarity
        bands[at + ANGLE] = arrow & 0xFF
        at += BAND
        window += _TAG
