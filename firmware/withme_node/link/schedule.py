"""Which packet fills each 100 ms advertising slot."""

from withme_node.viper import const

NOTHING = const(-1)
_KINDS = const(4)
_COPIES = b"\x03\x02\x01\x02"  # of a feature, step, heartbeat and verdict; a heartbeat is soon sent anew


class Schedule:
    """A new packet goes first, in the order of the kinds; then the repeat of whichever has gone out least."""

    def __init__(self) -> None:
        self._sent = bytearray(_COPIES)  # copies so far of each kind's newest packet

    def renew(self, kind: int) -> None:
        self._sent[kind] = 0

    def is_new(self, kind: int) -> bool:
        return not self._sent[kind]

    def next_kind(self) -> int:
        sent = self._sent
        best = NOTHING
        fewest = 255
        for kind in range(_KINDS):
            if sent[kind] < _COPIES[kind] and sent[kind] < fewest:
                best = kind
                fewest = sent[kind]
        return best

    def count(self, kind: int) -> None:
        """One more copy has gone out."""
        self._sent[kind] += 1
