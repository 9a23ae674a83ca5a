"""What a listener knows of a sender's clock."""

from withme_node.lap import LAP_MS, lap_diff
from withme_node.viper import const

_BATCH = const(16)  # packets; even with half of all adverts lost, one of them came in its first slot
_JUMP_MS = const(1500)  # no repeat is this late: the sender has restarted


class PeerClock:
    """A packet can be late but never early, so the earliest arrivals give the offset.

    The estimate falls at once, and rises to the best of each batch. A batch lasts 3-60 s, in which two
    crystals drift by 6 ms at most.
    """

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.offset_ms = 0  # add it to the sender's lap time to get ours
        self.known = False
        self._packets = 0
        self._least_late_ms = _JUMP_MS

    def lateness_ms(self, sent_ms: int, heard_ms: int) -> int:
        return lap_diff(heard_ms, sent_ms + self.offset_ms)

    def observe(self, sent_ms: int, heard_ms: int) -> None:
        late_ms = self.lateness_ms(sent_ms, heard_ms)
        if late_ms < 0 or late_ms >= _JUMP_MS or not self.known:
            self.offset_ms = (heard_ms - sent_ms) % LAP_MS
            self.known = True
            late_ms = 0
        if late_ms < self._least_late_ms:
            self._least_late_ms = late_ms
        self._packets += 1
        if self._packets == _BATCH:
            self.offset_ms = (self.offset_ms + self._least_late_ms) % LAP_MS
            self._packets = 0
            self._least_late_ms = _JUMP_MS
