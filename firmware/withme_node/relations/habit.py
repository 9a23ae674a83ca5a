"""How the wearer's wrist moves when they walk, and whether it moves like that now.

A step counter needs about three seconds to be sure, and a scrubbing hand can fool it. But people keep to their own
pace and vigour, and a hand at work seldom matches them. So likeness to the last walk both starts earlier and errs less.
"""

from array import array

from withme_node.viper import const, micropython, ptr16

# What `compare` finds.
TOO_CALM = const(0)  # for a walk: whatever the hand does, a walking body bounces it
UNLIKE = const(1)
ALIKE = const(2)

_VIGOUR_LEEWAY = const(8 << 4)  # a factor of 1.4 either way
_PACE_LEEWAY = const(7)  # a seventh either way: from a stroll to a hurry
_MEMORY_WINDOWS = const(24)

_HEIGHT_MG = const(2)
_PACE = const(3)
_LOCKED = const(4)
_SWING = const(6)
_CHANGE = const(7)
_STEPPING = const(9)
_STATE = const(10)
_TAG = const(13)
_MOVING = const(2)

# What a habit holds: three measures of the last second, then the same of the usual walk. All are times 16.
_HEIGHT = const(0)  # of the bounce, in mg
_VIGOUR = const(1)  # on the logarithmic scale of a window's swing
_OWN_PACE = const(2)  # in 256ths of a step a window
_USUAL = const(3)
_LEARNED = const(6)  # windows that the usual walk rests on


def new_habit() -> "array[int]":
    return array("H", bytes(14))


@micropython.viper
def unlearn(habit: ptr16) -> object:
    for i in range(_LEARNED + 1):
        habit[i] = 0


@micropython.viper
def compare(habit: ptr16, bands: ptr16, pair: ptr16, keeping: int) -> int:
    """Take the wrist's window and band, and learn from them if the tag is `keeping` step. No product reaches 2^19."""
    height = bands[_HEIGHT_MG] << 4
    pace = bands[_PACE]
    vigour = (pair[_SWING] + pair[_CHANGE]) >> 1 if pair[_STATE] == _MOVING else 0
    vigour = (2 * habit[_VIGOUR] + (vigour << 4)) // 3
    habit[_HEIGHT] = height
    habit[_VIGOUR] = vigour
    habit[_OWN_PACE] = pace
    likeness = ALIKE
    usual = habit[_USUAL + _VIGOUR]
    if vigour > usual + _VIGOUR_LEEWAY or usual > vigour + _VIGOUR_LEEWAY:
        likeness = UNLIKE
    usual = habit[_USUAL + _OWN_PACE]
    if _PACE_LEEWAY * (pace - usual) > usual or _PACE_LEEWAY * (usual - pace) > usual:
        likeness = UNLIKE
    usual = habit[_USUAL + _HEIGHT]
    if 3 * height <= 2 * usual or 2 * height >= 3 * usual:
        likeness = TOO_CALM if 2 * height < usual else UNLIKE

    if keeping == _LOCKED and (pair[_STEPPING] or pair[_TAG + _STEPPING]):
        windows = habit[_LEARNED]
        if windows < _MEMORY_WINDOWS:
            windows += 1
            habit[_LEARNED] = windows
        for i in range(_USUAL):
            habit[_USUAL + i] = habit[_USUAL + i] + (habit[i] - habit[_USUAL + i] + (windows >> 1)) // windows
    return likeness
