"""Lets each of a group's packets through once: it checks the seal, refuses old packets, and opens the rest."""

from withme_node.link import frame
from withme_node.link.counters import BLOCK
from withme_node.link.ration import Ration
from withme_node.link.recent import RecentCounters
from withme_node.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from withme_node.link.seal import Seal

    Marks = dict[str, Any]

# Failed checks a tick. Another group's packets are all but never expected, so they cannot use up that ration.
_EXPECTED_FAILURES = const(6)
_STRANGE_FAILURES = const(4)
_EXPECTED_BLOCKS = const(4)  # a reboot skips a block at most, and a tag may have been away for a while


class _Sender(RecentCounters):
    opened_at = 0  # the gate's `opened` at its last packet


class Gate:
    """Knows the highest counter of up to `senders` nodes; for one more, it forgets the one longest unheard.

    With `is_rationed`, only a few checks may fail between two calls of `refill`.
    """

    def __init__(self, seal: "Seal", senders: int, is_rationed: bool = False) -> None:
        self.opened = 0  # packets so far, wrapping: while it stays the same, so do the marks
        self._seal = seal
        self._room = senders
        self._senders: dict[int, _Sender] = {}
        self._plain = frame.blank(0, 0, 0)
        self._is_rationed = is_rationed
        self._expected = Ration(_EXPECTED_FAILURES)
        self._strange = Ration(_STRANGE_FAILURES)

    def is_new(self, advert: bytearray) -> bool:
        """Whether a packet is sealed, and neither a repeat nor old. This costs no hashing and changes nothing."""
        known = self._senders.get(frame.sender_of(advert))
        counter = frame.counter_of(advert)
        if known is not None and known.is_old(counter):
            return False
        return counter >= self._seal.first_counter and frame.is_sealed(advert)

    def open(self, advert: bytearray, length: int) -> "bytearray | None":
        """Take any advert. A new packet of the group comes back unsealed, in a buffer good until the next call."""
        return self.open_new(advert) if frame.is_ours(advert, length) and self.is_new(advert) else None

    def open_new(self, advert: bytearray) -> "bytearray | None":
        """The second half of `open`, for a packet that `is_new`."""
        known = self._senders.get(frame.sender_of(advert))
        counter = frame.counter_of(advert)
        ahead = counter - (self._seal.first_counter if known is None else known.highest)
        ration = self._expected if ahead <= _EXPECTED_BLOCKS * BLOCK else self._strange
        if self._is_rationed and not ration.admits():
            return None
        if not self._seal.open(advert, self._plain):
            ration.failed += 1
            return None
        if known is None:
            known = self._meet(frame.sender_of(advert))
        known.add(counter)
        known.opened_at = self.opened = self.opened + 1 if self.opened < frame.COUNTER_MASK else 0
        return self._plain

    def refill(self) -> None:
        if self._expected.offered:
            self._expected.refill()
        if self._strange.offered:
            self._strange.refill()

    def marks(self) -> "Marks":
        """Each sender's highest counter, the longest unheard first, as plain values for JSON."""
        senders = self._senders
        highest = [[sender, senders[sender].highest] for sender in sorted(senders, key=self._unheard, reverse=True)]
        return {"group": self._seal.first_counter, "highest": highest}

    def restore(self, marks: "Marks") -> None:
        """Refuse everything up to these marks, unless they are another group's. Nonsense is a `ValueError`."""
        highest = marks.get("highest") if isinstance(marks, dict) else None
        if not (isinstance(highest, list) and all(_is_mark(mark) for mark in highest)):
            raise ValueError("the saved marks are not pairs of a sender and a counter")
        if marks.get("group") == self._seal.first_counter:
            for sender, counter in highest:
                known = self._meet(sender)
                known.start_at(counter)
                known.opened_at = self.opened = self.opened + 1

    def _meet(self, sender: int) -> _Sender:
        senders = self._senders
        if len(senders) == self._room:
            del senders[max(senders, key=self._unheard)]
        senders[sender] = known = _Sender()
        return known

    def _unheard(self, sender: int) -> int:
        return (self.opened - self._senders[sender].opened_at) & frame.COUNTER_MASK


def _is_mark(mark: object) -> bool:
    if not (isinstance(mark, list) and len(mark) == 2):
        return False
    return all(type(number) is int and 0 <= number <= frame.COUNTER_MASK for number in mark)
