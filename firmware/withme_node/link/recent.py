"""Tells a new packet from a repeat."""

from withme_node.viper import const

_SPAN = const(24)  # packets; a repeat is never this far behind


class RecentCounters:
    """The highest counter heard from a sender, and which of those just below it were heard."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._highest = -1
        self._heard = 0  # bit n stands for `_highest - n`

    def has(self, counter: int) -> bool:
        behind = self._highest - counter
        return 0 <= behind < _SPAN and self._heard >> behind & 1 == 1

    def add(self, counter: int) -> None:
        behind = self._highest - counter
        if 0 <= behind < _SPAN:
            self._heard |= 1 << behind
            return
        ahead = -behind
        self._heard = (self._heard & (1 << _SPAN - ahead) - 1) << ahead | 1 if 0 < ahead < _SPAN else 1
        self._highest = counter  # far behind means that the sender has started again
