"""The numbers that a node puts on its packets.

A sealed node never gives one twice: it stays below a limit that is safely stored, and starts there after a reboot.
"""

from array import array

from withme_node.viper import const, micropython, ptr8, ptr32

# What `stamp` says, unless all is well.
RUNNING_LOW = const(1)  # a higher limit should be stored now
NOT_STORED = const(2)
SPENT = const(3)  # after four years or more of ceaseless motion; only a new sender number can go on

_BLOCK = const(4096)  # ten minutes of a wearer's busiest sending
_FIRST_BLOCK = const(256)  # a board that keeps rebooting spends this many each time
_LOW = const(128)  # 17 s in which to store the next block
_COUNTER_MASK = const(0x3FFF_FFFF)

_HEADER = const(7)
_COUNTER_AT = const(10)
_WINDOW_AT = const(14)
_AGE_AT = const(15)  # ms from that window's end to the packet's first slot
_TOO_OLD = const(255)
_VERDICT = const(3)
_WINDOW_MS = const(250)
_LAP_MS = const(64_000)

_NEXT_COUNTER = const(0)
_LIMIT = const(1)
_FIRST_COUNTER = const(2)
_IS_RESERVED = const(3)


def new_counters(first: "int | None" = None) -> "array[int]":
    """Without a first one, they count from 0 and wrap, which is enough for unsealed packets."""
    return array("i", (0, 0, 0, 0) if first is None else (first, first, first, 1))


@micropython.viper
def stamp(counters: ptr32, advert: ptr8, now_ms: int) -> int:
    """Give a packet its counter, and its age: with the window's number, that is the sender's clock at sending."""
    counter = counters[_NEXT_COUNTER]
    left = counters[_LIMIT] - counter
    if counters[_IS_RESERVED] and left == 0:
        return SPENT if counter == _COUNTER_MASK else NOT_STORED
    counters[_NEXT_COUNTER] = (counter + 1) & _COUNTER_MASK
    advert[_COUNTER_AT] = counter & 0xFF
    advert[_COUNTER_AT + 1] = counter >> 8 & 0xFF
    advert[_COUNTER_AT + 2] = counter >> 16 & 0xFF
    advert[_COUNTER_AT + 3] = counter >> 24
    if advert[_HEADER] & 3 != _VERDICT:
        age_ms = now_ms - advert[_WINDOW_AT] * _WINDOW_MS
        if age_ms < 0:
            age_ms += _LAP_MS
        advert[_AGE_AT] = age_ms if age_ms < _TOO_OLD else _TOO_OLD
    return RUNNING_LOW if counters[_IS_RESERVED] and left <= _LOW and counters[_LIMIT] < _COUNTER_MASK else 0


def wanted_limit(counters: "array[int]") -> int:
    counter = counters[_NEXT_COUNTER]
    return counter + min(_FIRST_BLOCK if counter == counters[_FIRST_COUNTER] else _BLOCK, _COUNTER_MASK - counter)


def allow(counters: "array[int]", limit: int) -> None:
    """This limit is stored."""
    counters[_LIMIT] = limit
