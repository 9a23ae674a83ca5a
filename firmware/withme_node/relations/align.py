"""Pairs a tag's window with the same 250 ms of the wearer, whose windows end at other moments.

`link.table` describes the table, and `window` the pair.
"""

from array import array

from withme_node.viper import const, micropython, ptr16, ptr32

_END = const(0)
_WEARER = const(34)
_SENDER = const(0)
_TRIED_WINDOWS = const(4)
_SILENT_MS = const(5)
_OFFSET_MS = const(7)
_IS_STILL = const(10)
_NEWEST = const(13)
_JUDGED = const(14)
_ROWS_AT = const(18)
_ROWS = const(8)
_ROW = const(13)
_RECORD = const(_ROWS_AT + _ROWS * _ROW)
_TRIAL_WINDOWS = const(80)
_OUT_OF_RANGE_MS = const(30_000)

_SIZE_MG = const(5)
_TURN = const(8)
_STEPPING = const(9)
_STATE = const(10)
_STEPS = const(11)
_UNVOUCHED_MS = const(12)
_TAG = const(13)
_ENDS_AT = const(26)
_MISSING = const(0)
_STILL = const(1)
_MOVING = const(2)
_NO_TURN = const(255)

_WINDOW_SAMPLES = const(5)
_WINDOW_MS = const(250)
_LAP_MS = const(64_000)


def new_pair() -> "array[int]":
    return array("H", bytes(2 * (_ENDS_AT + 1)))


@micropython.viper
def next_pair(table: ptr32, pair: ptr16) -> int:
    """Show the oldest unjudged window of a tag for which the wearer's is known too. Return the tag's number, or -1."""
    at = _WEARER
    number = behind = -1
    covering = early = 0  # the wearer's first window that ends no sooner, and by how many 256ths of it
    while behind < 0:
        at += _RECORD
        number += 1
        if at == table[_END]:
            return -1
        if table[at + _SENDER] and table[at + _JUDGED] != table[at + _NEWEST]:
            end_ms = (table[at + _JUDGED] + 1) * _WINDOW_MS + table[at + _OFFSET_MS] - table[_WEARER + _OFFSET_MS]
            covering = (end_ms + _LAP_MS + _WINDOW_MS - 1) // _WINDOW_MS
            early = ((covering * _WINDOW_MS - end_ms - _LAP_MS) * 1049 + 512) >> 10
            behind = ((table[_WEARER + _NEWEST] - covering + 128) & 0xFF) - 128
    window = (table[at + _JUDGED] + 1) & 0xFF
    table[at + _JUDGED] = window

    row = at + _ROWS_AT + (window & (_ROWS - 1)) * _ROW
    for i in range(_UNVOUCHED_MS):
        pair[_TAG + i] = table[row + i]
    if (table[at + _NEWEST] - window) & 0xFF >= _ROWS:  # it waited so long that its row is gone
        pair[_TAG + _STATE] = _MISSING
    later = _WEARER + _ROWS_AT + (covering & (_ROWS - 1)) * _ROW
    earlier = _WEARER + _ROWS_AT + ((covering - 1) & (_ROWS - 1)) * _ROW
    state = table[later + _STATE] if behind < _ROWS - 1 else _MISSING
    if state == _MOVING and early:
        state = table[earlier + _STATE]
    pair[_STATE] = state
    pair[_STEPPING] = table[later + _STEPPING]
    pair[_STEPS] = table[later + _STEPS]

    # One that has started to move since may have done so at any time.
    is_stale = state != _MOVING and table[_WEARER + _IS_STILL] == 0
    pair[_UNVOUCHED_MS] = _OUT_OF_RANGE_MS if is_stale else table[_WEARER + _SILENT_MS]
    is_stale = pair[_TAG + _STATE] != _MOVING and table[at + _IS_STILL] == 0
    pair[_TAG + _UNVOUCHED_MS] = _OUT_OF_RANGE_MS if is_stale else table[at + _SILENT_MS]
    if pair[_TAG + _STATE] == _STILL:
        table[at + _TRIED_WINDOWS] = 0
    elif state == _MOVING and table[at + _TRIED_WINDOWS] < _TRIAL_WINDOWS:
        table[at + _TRIED_WINDOWS] = table[at + _TRIED_WINDOWS] + 1
    if state != _MOVING:
        return number
    pair[_ENDS_AT] = ((covering << 8) - early) & 0xFFFF

    # The wearer's features are a blend of two windows', and its samples lie between theirs.
    for i in range(_SIZE_MG, _STEPPING):
        pair[i] = table[later + i] + (((table[earlier + i] - table[later + i]) * early + 128) >> 8)
    if table[later + _TURN] == _NO_TURN or (early and table[earlier + _TURN] == _NO_TURN):
        pair[_TURN] = _NO_TURN
    early *= _WINDOW_SAMPLES
    i = -1 - (early >> 8)  # among the later window's samples, or if negative, the earlier one's
    early &= 0xFF
    before_mg = table[earlier + _WINDOW_SAMPLES + i]
    for out in range(_WINDOW_SAMPLES):
        i += 1
        mg = table[later + i] if i >= 0 else table[earlier + _WINDOW_SAMPLES + i]
        pair[out] = mg + (((before_mg - mg) * early) >> 8)
        before_mg = mg
    return number
