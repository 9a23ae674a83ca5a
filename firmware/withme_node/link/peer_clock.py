"""What a listener knows of a sender's clock. `table` describes the buffer.

A packet can be late but never early, so the earliest arrivals give the offset. The estimate falls at once, and rises
to the best of each batch. A batch lasts 4-60 s, in which two crystals drift by 6 ms at most.
"""

from withme_node.viper import const, micropython, ptr8, ptr32

_BATCH = const(16)  # packets; even with half of all adverts lost, one of them came in its first slot
_LATEST_REPEAT_MS = const(1500)  # any later, and the sender has restarted

_NOW_MS = const(5)
_TICKS_MS = const(6)
_OFFSET_MS = const(7)
_TIMED = const(8)
_LEAST_LATE_MS = const(9)

_HEADER = const(7)
_WINDOW_AT = const(14)
_AGE_AT = const(15)
_TOO_OLD = const(255)
_VERDICT = const(3)
_WINDOW_MS = const(250)
_LAP_MS = const(64_000)
_TICKS_MASK = const(0x3FFF_FFFF)


@micropython.viper
def observe(table: ptr32, at: int, advert: ptr8, ticks_ms: int, is_latest: bool) -> bool:
    """Learn from a packet that was heard at this tick, unless it was overtaken. False if it is of no further use."""
    if advert[_HEADER] & 3 == _VERDICT:
        return False
    since_tick_ms = (ticks_ms - table[_TICKS_MS]) & _TICKS_MASK
    if since_tick_ms > _TICKS_MASK >> 1:
        since_tick_ms = since_tick_ms - _TICKS_MASK - 1
    offset_ms = table[_NOW_MS] + since_tick_ms - advert[_WINDOW_AT] * _WINDOW_MS - advert[_AGE_AT]
    late_ms = (offset_ms - table[at + _OFFSET_MS]) % _LAP_MS
    timed = table[at + _TIMED]
    if not is_latest:
        return late_ms < _LATEST_REPEAT_MS
    if timed and advert[_AGE_AT] == _TOO_OLD:
        return True
    if late_ms >= _LATEST_REPEAT_MS or not timed:  # early, too, on a lap
        table[at + _OFFSET_MS] = offset_ms % _LAP_MS
        late_ms = 0
    if timed <= 1 or late_ms < table[at + _LEAST_LATE_MS]:
        table[at + _LEAST_LATE_MS] = late_ms
    if timed == _BATCH:
        table[at + _OFFSET_MS] = (table[at + _OFFSET_MS] + table[at + _LEAST_LATE_MS]) % _LAP_MS
        table[at + _TIMED] = 1
    else:
        table[at + _TIMED] = timed + 1 if timed else 2
    return True
