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

# What is remembered of a pair, the wearer's first.
_GRAVITIES = const(0)
_TRENDS = const(2)  # the last second's `change`, in quarter codes
_AWAKE = const(4)  # windows since either lay still


def new_pair() -> "array[int]":
    pair = array("H", bytes(10))
    forget(pair)
    return pair


@micropython.viper
def forget(pair: ptr16) -> object:
    pair[_GRAVITIES] = pair[_GRAVITIES + 1] = _GRAVITY
    pair[_AWAKE] = 0


@micropython.viper
def pause(pair: ptr16) -> object:
    """One of the two lies still."""
    pair[_AWAKE] = 0


@micropython.viper
def agreement(pair: ptr16, ours: ptr16, theirs: ptr16) -> int:
    """The sum of five magnitudes each (under 2^13 mg, less gravity) over their difference: 0 if unrelated."""
    our_gravity = pair[_GRAVITIES] >> 3
    their_gravity = pair[_GRAVITIES + 1] >> 3
    shared = apart = _NOISE_MG
    our_sum = their_sum = 0
    for i in range(_SAMPLES):
        a = ours[i] - our_gravity
        b = theirs[i] - their_gravity
        shared += a + b if a + b > 0 else 0 - a - b
        apart += a - b if a > b else b - a
        our_sum += a
        their_sum += b
    for node in range(2):
        error = pair[_GRAVITIES + node] - _GRAVITY + (their_sum if node else our_sum) // _SAMPLES
        if error > _GRAVITY_ERROR:
            error = _GRAVITY_ERROR
        elif error + _GRAVITY_ERROR < 0:
            error = 0 - _GRAVITY_ERROR
        pair[_GRAVITIES + node] = _GRAVITY + error
    return int(log16(shared)) - int(log16(apart))


@micropython.viper
def surge(pair: ptr16, ours: int, theirs: int) -> int:
    """How far both `change`s have left their last second's: the lesser of the two, and negative if they part."""
    ours <<= 2
    theirs <<= 2
    if pair[_AWAKE] < _WAKING_WINDOWS:
        pair[_AWAKE] += 1
        pair[_TRENDS] = ours
        pair[_TRENDS + 1] = theirs
    a = ours - pair[_TRENDS]
    b = theirs - pair[_TRENDS + 1]
    pair[_TRENDS] += (a + 2) >> 2
    pair[_TRENDS + 1] += (b + 2) >> 2
    alike = a * b > 0
    if a < 0:
        a = 0 - a
    if b < 0:
        b = 0 - b
    lesser = ((a if a < b else b) + 2) >> 2
    return lesser if alike else 0 - lesser


@micropython.viper
def upright(magnitudes: ptr16, change: int) -> int:
    """The share of a node's `change` that is in its magnitudes, and so up and down: about 0 if all of it is."""
    path_mg = 16  # the packets' steps hide about 4 mg a sample
    for i in range(_SAMPLES - 1):
        step = magnitudes[i + 1] - magnitudes[i]
        path_mg += step if step > 0 else 0 - step
    return int(log16(path_mg)) - _QUARTER - change
