"""Ways in which two nodes' windows can be alike. Results are in codes: sixteenths of an octave."""

from array import array

from withme_node.dsp.logs import log16
from withme_node.viper import const, micropython, ptr16

_SAMPLES = const(5)
_NOISE_MG = const(40)  # over five samples: a chip's noise, and the packets' steps of 8 mg
_LEVER_EIGHTHS = const(11)  # a thing in the hand is further out than the wrist, and moves a third more
_TURN_NOISE = const(4)  # half degrees, over two windows: about 0.8 µT across the Earth's field in each
_GRAVITY = const(8000)  # in eighths of a mg
_GRAVITY_ERROR = const(480)  # an uncalibrated chip's offset; a mean further off than that is motion
_WAKING_WINDOWS = const(3)  # whatever starts to move rises with everything else that does
_USUAL_BOUNCE = const(52)  # a working wrist's magnitudes stray from gravity by about 1.4 times its change

_QUIET_CHANGE = const(60)

_CHANGE = const(7)
_TURN = const(8)
_STATE = const(10)
_TAG = const(13)
_MOVING = const(2)
_NO_TURN = const(255)

# What `liken` finds of two windows in motion, each plus `BIAS`.
AGREEMENT = const(0)  # the sum of the magnitudes, less gravity, over their difference: 0 if unrelated
SURGE = const(1)  # how far both changes have left their last second's: the lesser, and negative if they part
BOUNCE = const(2)  # how far the wrist's magnitudes stray from gravity, for its change: above 0 if it heaves up and down
TURN_GAP = const(3)  # between the two turns, over this window and the last; negative if either is unknown
BIAS = const(0x8000)
# What it remembers, the wearer's first.
_GRAVITIES = const(4)
_TRENDS = const(6)  # the last second's change above the noise, in quarter codes
_TURNS = const(8)
_AWAKE = const(10)  # windows since either lay still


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
    shared = apart = 2 * _NOISE_MG
    ours = _NOISE_MG
    our_sum = their_sum = 0
    for i in range(_SAMPLES):
        a = pair[i] - our_gravity
        b = pair[_TAG + i] - their_gravity
        our_sum += a
        their_sum += b
        a = a * _LEVER_EIGHTHS >> 3
        if a < 0:  # turning both over changes neither sum
            a = 0 - a
            b = 0 - b
        ours += a
        shared += a + b if a + b > 0 else 0 - a - b
        apart += a - b if a > b else b - a
    our_change = pair[_CHANGE] if pair[_CHANGE] > _QUIET_CHANGE else _QUIET_CHANGE
    likeness[AGREEMENT] = BIAS + int(log16(shared)) - int(log16(apart))
    likeness[BOUNCE] = BIAS - _USUAL_BOUNCE + int(log16(ours)) - our_change

    # Two nodes' windows end at different moments, which matters far less to two windows than to one.
    a = pair[_TURN]
    b = pair[_TAG + _TURN]
    if a == _NO_TURN or b == _NO_TURN:
        likeness[TURN_GAP] = BIAS - 1
    else:
        if likeness[TURN_GAP] < BIAS or likeness[_AWAKE] == 0:
            likeness[_TURNS] = a
            likeness[_TURNS + 1] = b
        gap = int(log16(a + likeness[_TURNS] + _TURN_NOISE)) - int(log16(b + likeness[_TURNS + 1] + _TURN_NOISE))
        likeness[TURN_GAP] = BIAS + (gap if gap > 0 else 0 - gap)
        likeness[_TURNS] = a
        likeness[_TURNS + 1] = b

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
