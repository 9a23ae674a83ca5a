"""The features of one 250 ms window. docs/methods/held.md says what each is for."""

from array import array

from withme_node.dsp.logs import log16
from withme_node.viper import const, micropython, ptr16

_SAMPLES = const(5)
_MOVING_SQUARE = const(400)  # 20 mg: three times the chips' noise, and less than a resting hand's fidgeting
_SETTLING_WINDOWS = const(8)  # a pause of under 2 s is part of a movement
_NO_TURN = const(255)
_FIFTH = const(37)  # to take from a logarithm
_TENTH = const(53)
_MEAN = const(15)  # follows the five samples in `xyz`

# The features come first, laid out as in `relations.window`. What is kept of the last window follows.
_SWING = const(6)
_CHANGE = const(7)
_TURN = const(8)
_LAST = const(9)  # its last sample's x, y and z
_PATH_MG = const(12)  # the length of its steps from sample to sample, up to 65535
_FOLLOWS_ON = const(13)
_QUIET_WINDOWS = const(14)


def new_features() -> "array[int]":
    features = array("H", bytes(2 * (_QUIET_WINDOWS + 1)))
    features[_TURN] = _NO_TURN
    features[_QUIET_WINDOWS] = _SETTLING_WINDOWS
    return features


def interrupt(features: "array[int]") -> None:
    """The next window does not follow on from the last."""
    features[_FOLLOWS_ON] = 0


@micropython.viper
def measure(features: ptr16, xyz: ptr16) -> bool:
    """Take five biased samples, and put their mean after them. If the node is moving, find swing and change.

    It stirs if the samples lie far from their mean, or that from the last. Axes span 2^14: sums stay under 2^30.
    """
    follows_on = features[_FOLLOWS_ON]
    features[_FOLLOWS_ON] = 1
    spread = shift = swing = 0
    for axis in range(3):
        mean = (xyz[axis] + xyz[axis + 3] + xyz[axis + 6] + xyz[axis + 9] + xyz[axis + 12] + 2) // _SAMPLES
        i = axis
        while i < _MEAN:
            distance = xyz[i] - mean
            spread += distance * distance
            swing += distance if distance > 0 else 0 - distance
            i += 3
        if follows_on:
            distance = mean - xyz[i]
            shift += distance * distance
        else:
            features[_LAST + axis] = xyz[axis]
        xyz[i] = mean
    if spread >= _SAMPLES * _MOVING_SQUARE or shift >= _MOVING_SQUARE:
        features[_QUIET_WINDOWS] = 0
    elif features[_QUIET_WINDOWS] < _SETTLING_WINDOWS:
        features[_QUIET_WINDOWS] = features[_QUIET_WINDOWS] + 1
    is_moving = features[_QUIET_WINDOWS] < _SETTLING_WINDOWS

    path_mg = 0
    i = 0 if is_moving else _MEAN
    x = features[_LAST]
    y = features[_LAST + 1]
    z = features[_LAST + 2]
    while i < _MEAN:  # each step's length, found as in `lengths`
        x = xyz[i] - x if xyz[i] > x else x - xyz[i]
        y = xyz[i + 1] - y if xyz[i + 1] > y else y - xyz[i + 1]
        z = xyz[i + 2] - z if xyz[i + 2] > z else z - xyz[i + 2]
        longest = x if x > y else y
        guess = ((19 * (longest if longest > z else z) + 11 * (x + y + z)) >> 5) + 1
        path_mg += (guess + (x * x + y * y + z * z) // guess) >> 1
        x = xyz[i]
        y = xyz[i + 1]
        z = xyz[i + 2]
        i += 3
    if is_moving:
        code = int(log16(swing)) - _FIFTH
        features[_SWING] = code if code > 0 else 0
        code = int(log16(path_mg + (features[_PATH_MG] if follows_on else path_mg))) - _TENTH
        features[_CHANGE] = code if code > 0 else 0
    features[_PATH_MG] = path_mg if path_mg < 0xFFFF else 0xFFFF
    features[_LAST] = xyz[_MEAN - 3]
    features[_LAST + 1] = xyz[_MEAN - 2]
    features[_LAST + 2] = xyz[_MEAN - 1]
    return is_moving
