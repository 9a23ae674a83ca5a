"""The last two seconds of each node's motion, as its packets told it. `table` describes the buffer."""

from withme_node.viper import const, micropython, ptr8, ptr32

# What `pass_time` finds.
CHANGED = const(1)  # a tag has come or fallen silent, or has a new name or fault
UNJUDGED = const(2)  # a tag has a new window

_OUT_OF_RANGE_MS = const(30_000)
_SLOT_MS = const(100)
_PATIENCE_MS = const(400)  # by then a window's last repeat has come
_MOST_EARLY = const(4)  # windows by which a packet can beat that patience
_STEP_LAG = const(3)  # windows, by which a step packet's repeat has come

_END = const(0)
_NOW_MS = const(5)
_TICKS_MS = const(6)
_HAS_CHANGED = const(7)
_ROUND_MS = const(8)
_WEARER = const(34)
_SENDER = const(0)
_SILENT_MS = const(5)
_FAULTS = const(6)
_OFFSET_MS = const(7)
_IS_STILL = const(10)
_WAS_STILL = const(11)
_IS_OPEN = const(12)
_NEWEST = const(13)
_JUDGED = const(14)
_ARRIVED = const(15)
_STEP_WINDOW = const(16)
_NEW_STEPS = const(17)
_ROWS_AT = const(18)
_ROWS = const(8)
_ROW = const(13)
_RECORD = const(_ROWS_AT + _ROWS * _ROW)
_FILLED_FOR = const(12)
_STEPPING = const(9)
_STATE = const(10)
_STEPS = const(11)
_MISSING = const(0)
_STILL = const(1)
_MOVING = const(2)

_HEADER = const(7)
_WINDOW_AT = const(14)
_FEATURES_AT = const(16)
_NEW_STEPS_AT = const(16)
_IS_STILL_AT = const(16)
_FAULTS_AT = const(17)
_FEATURE = const(0)
_STEP = const(1)
_IN_MG = const(6)
_FINE_MG = const(1536)
_FINE_CODES = const(192)
_WINDOW_MS = const(250)
_LAP_MS = const(64_000)


@micropython.viper
def store(table: ptr32, at: int, advert: ptr8, is_latest: bool) -> bool:
    """Read a feature, step or heartbeat packet. True for a heartbeat, whose name is still to be read.

    A packet that was overtaken may fill a gap, but says nothing of the present.
    """
    kind = advert[_HEADER] & 3
    window = advert[_WINDOW_AT]
    if kind == _STEP:
        table[at + _STEP_WINDOW] = (window + _STEP_LAG) & 0xFF
        table[at + _NEW_STEPS] = advert[_NEW_STEPS_AT]
        return False
    if kind == _FEATURE:
        row = at + _ROWS_AT + (window & (_ROWS - 1)) * _ROW
        for i in range(_IN_MG):  # each code becomes the middle of its range
            code = advert[_FEATURES_AT + i]
            table[row + i] = (code << 3) + 4 if code < _FINE_CODES else _FINE_MG + ((code - _FINE_CODES) << 6) + 32
        table[row + _IN_MG] = advert[_FEATURES_AT + _IN_MG]
        table[row + _IN_MG + 1] = advert[_FEATURES_AT + _IN_MG + 1]
        table[row + _IN_MG + 2] = advert[_FEATURES_AT + _IN_MG + 2]
        table[row + _STEPPING] = advert[_FEATURES_AT + _STEPPING] & 1
        table[row + _STATE] = _MOVING
        table[row + _FILLED_FOR] = window + 1
    if not is_latest:
        return False
    table[at + _SILENT_MS] = 0
    if kind == _FEATURE:
        table[at + _ARRIVED] = window + 1
        table[at + _IS_STILL] = 0
        if table[at + _FAULTS]:
            table[at + _FAULTS] = 0
            table[_HAS_CHANGED] = 1
        return False
    table[at + _IS_STILL] = advert[_IS_STILL_AT] & 1
    if table[at + _FAULTS] != advert[_FAULTS_AT]:
        table[at + _FAULTS] = advert[_FAULTS_AT]
        table[_HAS_CHANGED] = 1
    return True


@micropython.viper
def store_stillness(table: ptr32, window: int) -> object:
    """The wearer lay still in this window."""
    table[_WEARER + _SILENT_MS] = 0
    table[_WEARER + _IS_STILL] = 1
    table[_WEARER + _ARRIVED] = window + 1


def doubt_stillness(table: ptr32) -> None:
    """The wearer's sensor has failed."""
    table[_WEARER + _IS_STILL] = 0


@micropython.viper
def pass_time(table: ptr32, now_ms: int, ticks_ms: int) -> int:
    """Open a row for each window that has been heard of or is overdue, if only to say that it is missing."""
    elapsed_ms = now_ms - table[_NOW_MS]
    if elapsed_ms < 0:
        elapsed_ms += _LAP_MS
    table[_NOW_MS] = now_ms
    table[_TICKS_MS] = ticks_ms
    table[_ROUND_MS] = table[_ROUND_MS] - elapsed_ms if table[_ROUND_MS] > elapsed_ms else 0
    found = table[_HAS_CHANGED]
    table[_HAS_CHANGED] = 0
    at = table[_END]
    while at > _WEARER:
        at -= _RECORD
        if not table[at + _SENDER]:
            continue
        silent_ms = table[at + _SILENT_MS] + elapsed_ms
        if silent_ms > _SLOT_MS:
            if not table[at + _SILENT_MS]:  # it was heard since the last tick, however long our loop has stalled
                silent_ms = _SLOT_MS
            elif silent_ms >= _OUT_OF_RANGE_MS:
                silent_ms = _OUT_OF_RANGE_MS
                if at != _WEARER:
                    found |= CHANGED
        table[at + _SILENT_MS] = silent_ms

        overdue = (now_ms + 2 * _LAP_MS - table[at + _OFFSET_MS] - _PATIENCE_MS) // _WINDOW_MS & 0xFF
        newest = table[at + _NEWEST]
        due = ((overdue - newest + 128) & 0xFF) - 128
        if due >= _ROWS or due <= -_ROWS or not table[at + _IS_OPEN]:  # its clock has jumped, or we have slept
            for i in range(_ROWS):
                table[at + _ROWS_AT + i * _ROW + _STATE] = _MISSING
            table[at + _IS_OPEN] = 1
            table[at + _JUDGED] = newest = overdue
            table[at + _NEW_STEPS] = due = 0
        before_heard = 0  # windows to open before the one that has just been heard of
        if table[at + _ARRIVED]:
            heard = ((table[at + _ARRIVED] - 1 - newest + 128) & 0xFF) - 128
            table[at + _ARRIVED] = 0
            if heard <= due + _MOST_EARLY:
                before_heard = heard - 1
                due = heard if heard > due else due
        while due > 0:
            newest = (newest + 1) & 0xFF
            row = at + _ROWS_AT + (newest & (_ROWS - 1)) * _ROW
            if table[row + _FILLED_FOR] == newest + 1:
                table[row + _STATE] = _MOVING
            else:
                table[row + _STATE] = (
                    _STILL if table[at + (_WAS_STILL if before_heard > 0 else _IS_STILL)] else _MISSING
                )
                table[row + _FILLED_FOR] = table[row + _STEPPING] = 0
            table[row + _STEPS] = 0
            if newest == table[at + _STEP_WINDOW]:
                table[row + _STEPS] = table[at + _NEW_STEPS]
                table[at + _NEW_STEPS] = 0
            before_heard -= 1
            due -= 1
        table[at + _NEWEST] = newest
        table[at + _WAS_STILL] = table[at + _IS_STILL]
        if at != _WEARER and newest != table[at + _JUDGED]:
            found |= UNJUDGED
    return found
