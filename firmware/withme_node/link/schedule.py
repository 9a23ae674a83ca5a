"""Which packet fills each 100 ms advertising slot."""

from withme_node.viper import const, micropython, ptr8

NOTHING = const(-1)
KINDS = const(4)
# Two bits for each of feature (3), step (2), heartbeat (1: another soon follows) and verdict (2), lowest first.
_COPIES = const(0b10_01_10_11)


def all_sent() -> bytearray:
    """For each kind, how many copies of its newest packet have gone out. Setting one to 0 queues a new packet."""
    return bytearray(_COPIES >> 2 * kind & 3 for kind in range(KINDS))


@micropython.viper
def next_kind(sent: ptr8) -> int:
    """A new packet goes first, in the order of the kinds; then the repeat of whichever has gone out least."""
    best = NOTHING
    fewest = 255
    for kind in range(KINDS):
        if sent[kind] < _COPIES >> 2 * kind & 3 and sent[kind] < fewest:
            best = kind
            fewest = sent[kind]
    return best
