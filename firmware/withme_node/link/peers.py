"""A wearer's ears: from adverts to the table."""

from withme_node.link.frame import is_ours
from withme_node.link.peer import Peer
from withme_node.link.peer_clock import observe
from withme_node.link.table import count_in, new_table, place_for, place_of
from withme_node.link.track import store
from withme_node.viper import const, micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from withme_node.link.gate import Gate
    from withme_node.link.seal import Seal
    from withme_node.settings import Settings

_KNOWN_SENDERS = const(64)  # whose old packets a listener refuses: many more than have a place
_ADVERT_BYTES = const(31)
_HEADER = const(7)
_SEALED = const(0x10)
_HAS_CHANGED = const(7)


class Peers:
    """A fixed number of tags, and the wearer to compare them with. A proxy hears that wearer too."""

    def __init__(self, settings: "Settings", ticks_ms: int, seal: "Seal | None") -> None:
        self.table = new_table(settings, ticks_ms)
        self.wearer = Peer(self.table, place_of(0))
        self.tags = [Peer(self.table, place_of(1 + i)) for i in range(settings.max_tags)]
        self._take = self._take_packet  # looking a method up costs as much as calling it
        self.gate = None if seal is None else _make_gate(settings, seal)

    def find(self, sender: int) -> "Peer | None":
        for peer in self.tags:
            if peer.sender == sender:
                return peer
        return None

    @micropython.native
    def hear(self, advert: bytearray, length: int, rssi_dbm: int, ticks_ms: int) -> None:
        """Take any advert. Repeats and unwanted ones are dropped first, since that is cheapest."""
        place = length == _ADVERT_BYTES and place_for(self.table, advert, rssi_dbm)
        if not place:
            return
        if self.gate is not None:
            opened = self.gate.open(advert, length)
            if opened is not None:
                self._take(place, opened, ticks_ms)
        elif is_ours(advert, length) and not advert[_HEADER] & _SEALED:
            self._take(place, advert, ticks_ms)

    def hear_opened(self, advert: bytearray, rssi_dbm: int, ticks_ms: int) -> None:
        """Take, unchecked, a packet that the caller's own `Gate` has opened."""
        place = place_for(self.table, advert, rssi_dbm)
        if place:
            self._take(place, advert, ticks_ms)

    @micropython.native
    def _take_packet(self, place: int, advert: bytearray, ticks_ms: int) -> None:
        table = self.table
        is_latest = count_in(table, place, advert)
        if observe(table, place, advert, ticks_ms, is_latest) and store(table, place, advert, is_latest):
            for peer in self.tags:
                if peer.place == place:
                    if peer.read_name(advert):
                        table[_HAS_CHANGED] = 1
                    return


def _make_gate(settings: "Settings", seal: "Seal") -> "Gate":
    from withme_node.link.gate import Gate

    return Gate(seal, max(_KNOWN_SENDERS, 2 * settings.max_tags), is_rationed=True)
