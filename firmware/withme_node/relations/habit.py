"""How the wearer's wrist moves when they walk, and whether it moves like that now.

A step counter needs about three seconds to be sure, and a scrubbing hand can fool it. But people keep to their own
pace and vigour, and a hand at work seldom matches them. So likeness to the last walk both starts earlier and errs less.
"""

from array import array

from withme_node.dsp.bounce import HEIGHT_MG, PACE
from withme_node.viper import const, micropython, ptr16

# What `compare` finds.
TOO_CALM = const(0)  # for a walk: whatever the hand does, a walking body bounces it
UNLIKE = const(1)
ALIKE = const(2)

_VIGOUR_LEEWAY = const(8 << 4)  # a factor of 1.4 either way
_PACE_LEEWAY = const(7)  # a seventh either way: from a stroll to a hurry
_MEMORY_WINDOWS = const(24)

# What a habit holds: three measures of the last second, then the same of the usual walk. All are times 16.
_HEIGHT = const(0)  # of the bounce, in mg
_VIGOUR = const(1)  # on the logarithmic scale of a window's swing
_PACE = const(2)  # in 256ths of a step a window
_USUAL = const(3)
_LEARNED = const(6)  # windows that the usual walk rests on


def new_habit() -> "array[int]":
    return array("H", bytes(14))


@micropython.viper
def unlearn(habit: ptr16) -> object:
    for i in range(_LEARNED + 1):
        habit[i] = 0


@micropython.viper
def compare(habit: ptr16, band: ptr16, vigour: int) -> int:
    """Take the wrist's band after a window, and that window's vigour (0-255). No product reaches 2^19."""
    height = band[int(HEIGHT_MG)] << 4
    pace = band[int(PACE)]
    vigour = (2 * habit[_VIGOUR] + (vigour << 4)) // 3
    habit[_HEIGHT] = height
    habit[_VIGOUR] = vigour
    habit[_PACE] = pace
    usual = habit[_USUAL + _HEIGHT]
    if 2 * height < usual:
        return TOO_CALM
    if 3 * height <= 2 * usual or 2 * height >= 3 * usual:
        return UNLIKE
    usual = habit[_USUAL + _VIGOUR]
    if vigour > usual + _VIGOUR_LEEWAY or usual > vigour + _VIGOUR_LEEWAY:
        return UNLIKE
    usual = habit[_USUAL + _PACE]
    if _PACE_LEEWAY * (pace - usual) > usual or _PACE_LEEWAY * (usual - pace) > usual:
        return UNLIKE
    return ALIKE


@micropython.viper
def learn(habit: ptr16) -> object:
    """The window that was compared last is part of a walk."""
    windows = habit[_LEARNED]
    if windows < _MEMORY_WINDOWS:
        windows += 1
        habit[_LEARNED] = windows
    for i in range(_USUAL):
        habit[_USUAL + i] = habit[_USUAL + i] + (habit[i] - habit[_USUAL + i] + (windows >> 1)) // windows
