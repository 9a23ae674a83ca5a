"""The table of what a wearer knows from packets, and the kernels that decide who gets a place in it.

It is one buffer, because a kernel's every argument costs as much as ten of its statements. `peer_clock`, `track`
and `relations.align` work on it too, and restate the offsets that they need.
"""

from array import array

from withme_node.settings import PROXY
from withme_node.viper import const, micropython, ptr8, ptr32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from withme_node.settings import Settings

# The table's head.
_END = const(0)  # of the last record
_IS_SEALED = const(1)
_IS_PROXY = const(2)
_READS_STEPS = const(3)  # only one method does, so the others spare themselves the step packets
_MIN_RSSI = const(4)  # in dBm, plus 128
_NOW_MS = const(5)  # the last tick, in lap time
_TICKS_MS = const(6)  # and by the board's counter
_HAS_CHANGED = const(7)  # a record has a new sender, name or fault
_ROUND_MS = const(8)  # left of the round in which each moving tag gets one trial
_NEXT_TRIED = const(9)
_TRIED = const(10)  # a ring of the senders that have had theirs
_REMEMBERED = const(24)
_WEARER = const(34)  # the first record; a record's place is its offset

# A record.
_SENDER = const(0)  # 0 while it is free
_NEXT = const(1)  # one more than the highest counter heard
_HEARD = const(2)  # bit n stands for the counter n below the highest
_IS_KEPT = const(3)  # with the wearer or in their hand, so its place is safe
_TRIED_WINDOWS = const(4)  # in which it moved while the wearer did, since it last lay still
_SILENT_MS = const(5)  # 0 if it has been heard since the last tick; it stops at out of range
_FAULTS = const(6)
_OFFSET_MS = const(7)  # add it to the sender's lap time to get ours
_TIMED = const(8)  # one more than the packets of the clock's batch; 0 while the offset is unknown
_LEAST_LATE_MS = const(9)  # of that batch
_IS_STILL = const(10)  # by its last word
_WAS_STILL = const(11)  # at the last tick
_IS_OPEN = const(12)  # it has had a tick, so `_NEWEST` and `_JUDGED` mean something
_NEWEST = const(13)  # every window up to this one has a row
_JUDGED = const(14)
_ARRIVED = const(15)  # one more than the window last heard of since the last tick, or 0
_STEP_WINDOW = const(16)
_NEW_STEPS = const(17)  # to be shown in that window
_ROWS_AT = const(18)  # a ring of windows on the sender's clock
_ROWS = const(8)
_ROW = const(13)  # twelve as in `relations.window`, and then `_FILLED_FOR`
_FILLED_FOR = const(12)  # one more than the window whose features it holds, or 0
_RECORD = const(_ROWS_AT + _ROWS * _ROW)

_TRIAL_WINDOWS = const(80)  # 20 s of moving beside the wearer: twice what joining takes
_WHOLE_ROUND_MS = const(25_000)  # if a whole trial passes without a newcomer, every tag has had its turn
_SPAN = const(24)  # packets; a repeat is never this far behind
_ALL = const(0xFF_FFFF)
_LATEST_REPEAT_MS = const(1500)
_REBOOT_SKIP = const(100)  # counters; a sealed sender leaves out more than this when it reboots, and has a new clock

_HEADER = const(7)
_SENDER_AT = const(8)
_COUNTER_AT = const(10)
_FEATURE = const(0)
_STEP = const(1)
_LAP_MS = const(64_000)


def new_table(settings: "Settings", ticks_ms: int) -> "array[int]":
    end = _WEARER + (1 + settings.max_tags) * _RECORD
    table = array("i", bytes(4 * end))
    table[_END] = end
    table[_IS_SEALED] = settings.key is not None
    table[_IS_PROXY] = settings.role == PROXY
    table[_READS_STEPS] = settings.carry == "steps"
    table[_MIN_RSSI] = settings.min_rssi_dbm + 128
    table[_NOW_MS] = ticks_ms % _LAP_MS
    table[_TICKS_MS] = ticks_ms
    table[_WEARER + _SENDER] = settings.sender
    return table


def place_of(number: int) -> int:
    """Of the wearer (0), or of a tag (from 1)."""
    return _WEARER + number * _RECORD


@micropython.viper
def place_for(table: ptr32, advert: ptr8, rssi_dbm: int) -> int:
    """Where a packet would go, or 0 if it is a repeat or unwanted. This changes nothing, and needs no key.

    With no place free, a moving tag gets that of one which is not kept, and lies still or has had its chance to join.
    """
    kind = advert[_HEADER] & 3
    sender = advert[_SENDER_AT] | advert[_SENDER_AT + 1] << 8
    end = table[_END]
    at = _WEARER
    while at < end and table[at + _SENDER] != sender:
        at += _RECORD
    if kind == _STEP and not table[_READS_STEPS]:
        return 0
    if at == _WEARER:
        if not table[_IS_PROXY]:
            return 0
    elif advert[_HEADER] >> 2 & 3 or (rssi_dbm + 128 < table[_MIN_RSSI] and (at == end or not table[at + _IS_KEPT])):
        return 0
    if at < end:
        i = _COUNTER_AT
        behind = table[at + _NEXT] - 1 - (advert[i] | advert[i + 1] << 8 | advert[i + 2] << 16)
        behind -= (advert[i + 3] & 0x3F) << 24
        if behind < 0 or (table[at + _SILENT_MS] >= _LATEST_REPEAT_MS and not table[_IS_SEALED]):
            return at
        return 0 if behind >= _SPAN or table[at + _HEARD] >> behind & 1 else at

    still = tried = 0
    while at > _WEARER + _RECORD:
        at -= _RECORD
        if not table[at + _SENDER]:
            end = at
        elif not table[at + _IS_KEPT]:
            if table[at + _IS_STILL]:
                still = at
            elif table[at + _TRIED_WINDOWS] >= _TRIAL_WINDOWS:
                tried = at
    if end < table[_END]:
        return end
    if kind != _FEATURE:
        return 0
    if still or not table[_ROUND_MS]:
        return still if still else tried
    for i in range(_REMEMBERED if tried else 0):
        if table[_TRIED + i] == sender:
            return 0
    return tried


@micropython.viper
def count_in(table: ptr32, at: int, advert: ptr8) -> bool:
    """Note a genuine packet at the place that it was given. False if a later one has overtaken it."""
    sender = advert[_SENDER_AT] | advert[_SENDER_AT + 1] << 8
    if table[at + _SENDER] != sender:
        if table[at + _SENDER] and table[at + _TRIED_WINDOWS] >= _TRIAL_WINDOWS:
            for i in range(0 if table[_ROUND_MS] else _REMEMBERED):
                table[_TRIED + i] = 0
            table[_TRIED + table[_NEXT_TRIED]] = table[at + _SENDER]
            table[_NEXT_TRIED] = (table[_NEXT_TRIED] + 1) % _REMEMBERED
            table[_ROUND_MS] = _WHOLE_ROUND_MS
        for i in range(_RECORD):
            table[at + i] = 0
        table[at + _SENDER] = sender
        table[_HAS_CHANGED] = 1
    i = _COUNTER_AT
    counter = advert[i] | advert[i + 1] << 8 | advert[i + 2] << 16 | advert[i + 3] << 24
    ahead = counter + 1 - table[at + _NEXT]
    if ahead > 0:
        table[at + _HEARD] = (table[at + _HEARD] & _ALL >> ahead) << ahead | 1 if ahead < _SPAN else 1
    elif table[at + _SILENT_MS] < _LATEST_REPEAT_MS or table[_IS_SEALED]:
        table[at + _HEARD] = table[at + _HEARD] | 1 << (0 - ahead)
        return False
    else:
        table[at + _HEARD] = _ALL  # an unsealed sender counts from 0 again when it reboots
    if ahead <= 0 or ahead > _REBOOT_SKIP:
        table[at + _TIMED] = 0
    table[at + _NEXT] = counter + 1
    table[at + _SILENT_MS] = 0
    return True
