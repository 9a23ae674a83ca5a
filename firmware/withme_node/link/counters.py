"""The numbers that a node puts on its packets."""

from withme_node.link.frame import COUNTER_MASK
from withme_node.viper import const

NOT_STORED = const(-1)
SPENT = const(-2)  # after four years or more of ceaseless motion; only a new sender number can go on
BLOCK = const(4096)  # ten minutes of a wearer's busiest sending
_FIRST_BLOCK = const(256)  # a board that keeps rebooting spends this many each time
_LOW = const(128)  # 17 s in which to store the next block


class Counters:
    """Counts up and wraps, which is enough for unsealed packets."""

    def __init__(self) -> None:
        self._next = 0

    def take(self) -> int:
        counter = self._next
        self._next = counter + 1 if counter < COUNTER_MASK else 0
        return counter


class ReservedCounters:
    """Never gives a number twice: it stays below a limit that is safely stored, and starts there after a reboot."""

    def __init__(self, first: int) -> None:
        self._first = self._next = self._limit = first
        self.is_low = first < COUNTER_MASK  # a higher limit should be stored now

    def take(self) -> int:
        """The next number, or else `NOT_STORED` or `SPENT`."""
        counter = self._next
        if counter == self._limit:
            return SPENT if counter == COUNTER_MASK else NOT_STORED
        self._next = counter + 1
        if self._limit - counter <= _LOW and self._limit < COUNTER_MASK:
            self.is_low = True
        return counter

    def wanted_limit(self) -> int:
        block = _FIRST_BLOCK if self._next == self._first else BLOCK
        return self._next + min(block, COUNTER_MASK - self._next)

    def allow(self, limit: int) -> None:
        """This limit is stored."""
        self._limit = limit
        self.is_low = False
