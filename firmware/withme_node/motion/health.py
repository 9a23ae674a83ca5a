"""Tells a broken accelerometer from one that lies still.

Identical samples alone prove nothing, since a coarse sensor on a table gives them too. A sensor is stuck if it
also froze in mid-movement, or at a size that gravity cannot have.
"""

from array import array

from withme_node.viper import const, micropython, ptr16, ptr32

_SENSOR_STUCK = const(2)
_SENSOR_SATURATED = const(4)

_SUSPECT_SAMPLES = const(50)  # a second: no fall, blow or swing lasts as long, and no alert comes as soon
_RAIL_MG = const(3900)  # the chips are set to ±4 g
_ABRUPT_MG = const(40)  # summed over the axes; what settles on a table takes its last steps in ones and twos of 8 mg
_GRAVITY_MG = const(1000)
_EXACT_MG = const(20)  # in doubt, a value this near 1 g is rest: a needless alert is better than a missed one
_POSSIBLE_MG = const(400)  # more than the offset and gain of an uncalibrated chip can explain

_BIAS_MG = const(8192)
_MASK = const(0x3FFF)

# The state starts with the newest sample's x, y and z, biased.
_SAME = const(3)  # samples in a row that equal it; 0 before the first
_JUMP = const(4)  # from the samples before those
_RAILED = const(5)  # samples in a row at one end of the range, for each axis


def new_health() -> "array[int]":
    return array("i", bytes(4 * (_RAILED + 3)))


def forget(health: "array[int]") -> None:
    """The sensor has been away, so nobody saw how it came to its next value."""
    health[_SAME] = 0


@micropython.viper
def fault_in(health: ptr32, samples: ptr16, count: int) -> int:
    """Take a block that is not empty. The result is one of the sensor faults in `events`, or 0.

    It reads back from the newest sample, so a healthy block costs little. The square stays under 2^28.
    """
    last = 3 * count - 3
    other = last - 3  # the newest sample that differs from the last
    while other >= 0 and samples[other] == samples[last] and samples[other + 1] == samples[last + 1]:
        if samples[other + 2] != samples[last + 2]:
            break
        other -= 3
    fault = jump = square = 0
    for axis in range(3):
        newest = ((samples[last + axis] + _BIAS_MG) & _MASK) - _BIAS_MG
        before = health[axis] - _BIAS_MG
        health[axis] = newest + _BIAS_MG
        square += newest * newest
        run = 0
        if newest >= _RAIL_MG or newest <= -_RAIL_MG:
            sign = 1 if newest > 0 else -1
            i = last + axis
            while i >= 0 and sign * (((samples[i] + _BIAS_MG) & _MASK) - _BIAS_MG) >= _RAIL_MG:
                run += 1
                i -= 3
            if i < 0 and sign * before >= _RAIL_MG:
                run += health[_RAILED + axis]
            if run >= _SUSPECT_SAMPLES:
                run = _SUSPECT_SAMPLES
                fault = _SENSOR_SATURATED
        health[_RAILED + axis] = run
        if other >= 3:  # the one between may have been caught half way
            before = ((samples[other - 3 + axis] + _BIAS_MG) & _MASK) - _BIAS_MG
        elif not health[_SAME]:
            before = newest
        jump += newest - before if newest > before else before - newest
    if other >= 0 or jump > 0 or not health[_SAME]:
        health[_SAME] = (last - other) // 3
        health[_JUMP] = jump
    elif health[_SAME] < _SUSPECT_SAMPLES:
        health[_SAME] = health[_SAME] + count
    if fault or health[_SAME] < _SUSPECT_SAMPLES:
        return fault
    margin = _EXACT_MG if health[_JUMP] >= _ABRUPT_MG else _POSSIBLE_MG
    least = _GRAVITY_MG - margin
    most = _GRAVITY_MG + margin
    return _SENSOR_STUCK if square < least * least or square > most * most else 0
