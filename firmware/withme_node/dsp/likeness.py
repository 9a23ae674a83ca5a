"""Ways in which two nodes' windows can be alike. Results are in codes: sixteenths of an octave."""

from array import array

from withme_node.dsp.logs import log16
from withme_node.viper import const, micropython, ptr16

_SAMPLES = const(5)
_NOISE_MG = const(100)  # over five samples: two chips' noise, and the packets' steps of 8 mg
_GRAVITY = const(8000)  # in eighths of a mg
_GRAVITY_ERROR = const(480)  # an uncalibrated chip's offset; a mean further off than that is motion
_WAKING_WINDOWS = const(3)  # whatever starts to move rises with everything else that does
_QUARTER = const(32)  # to take from a logarithm

_QUIET_CHANGE = const(60)

_CHANGE = const(7)
_STATE = const(10)
_TAG = const(13)
_MOVING = const(2)

# What `liken` finds of two windows in motion, each plus `BIAS`.
AGREEMENT = const(0)  # the sum of the magnitudes, less gravity, over their difference: 0 if unrelated
SURGE = const(1)  # how far both changes have left their last second's: the lesser, and negative if they part
UPRIGHT = const(2)  # the share of the tag's change that is in its magnitudes, and so up and down: 0 if all of it is
BIAS = const(0x8000)
# What it remembers, the wearer's first.
_GRAVITIES = const(3)
_TRENDS = const(5)  # the last second's change above the noise, in quarter codes
_AWAKE = const(7)  # windows since either lay still


def new_likeness() -> "array[int]":
    likeness = array("H", bytes(2 * (_AWAKE + 1)))
    forget(likeness)
    return likeness


def forget(likeness: "array[int]") -> None:
    likeness[_GRAVITIES] = likeness[_GRAVITIES + 1] = _GRAVITY
    likeness[_AWAKE] = 0


@micropython.viper
def liken(likeness: ptr16, pair: ptr16) -> bool:
    """Compare a `window` pair, whose magnitudes are under 2^13 mg. False if either is missing."""
    if pair[_STATE] != _MOVING or pair[_TAG + _STATE] != _MOVING:
        if pair[_STATE] * pair[_TAG + _STATE] == 0:
            return False
        likeness[_AWAKE] = 0
        return True

    our_gravity = likeness[_GRAVITIES] >> 3
    their_gravity = likeness[_GRAVITIES + 1] >> 3
    shared = apart = _NOISE_MG
    path_mg = 16  # the packets' steps hide about 4 mg a sample
    our_sum = their_sum = 0
    before = pair[_TAG] - their_gravity
    for i in range(_SAMPLES):
        a = pair[i] - our_gravity
        b = pair[_TAG + i] - their_gravity
        shared += a + b if a + b > 0 else 0 - a - b
        apart += a - b if a > b else b - a
        path_mg += b - before if b > before else before - b
        before = b
        our_sum += a
        their_sum += b
    their_change = pair[_TAG + _CHANGE] if pair[_TAG + _CHANGE] > _QUIET_CHANGE else _QUIET_CHANGE
    likeness[AGREEMENT] = BIAS + int(log16(shared)) - int(log16(apart))
    likeness[UPRIGHT] = BIAS + int(log16(path_mg)) - _QUARTER - their_change

    is_waking = likeness[_AWAKE] < _WAKING_WINDOWS
    if is_waking:
        likeness[_AWAKE] = likeness[_AWAKE] + 1
    for node in range(2):
        error = likeness[_GRAVITIES + node] - _GRAVITY + (their_sum if node else our_sum) // _SAMPLES
        if error > _GRAVITY_ERROR:
            error = _GRAVITY_ERROR
        likeness[_GRAVITIES + node] = _GRAVITY + (error if error > -_GRAVITY_ERROR else -_GRAVITY_ERROR)
        change = (pair[node * _TAG + _CHANGE] - _QUIET_CHANGE) << 2
        if change < 0:
            change = 0
        trend = change if is_waking else likeness[_TRENDS + node]
        a = b
        b = change - trend
        likeness[_TRENDS + node] = trend + ((b + 2) >> 2)
    sign = 1 if a * b > 0 else -1
    if a < 0:
        a = 0 - a
    if b < 0:
        b = 0 - b
    likeness[SURGE] = BIAS + sign * (((a if a < b else b) + 2) >> 2)
    return True
