"""The tags that a wearer listens to, and who gets a slot."""

from withme_node.link import frame
from withme_node.link.peer import Peer
from withme_node.settings import PROXY
from withme_node.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from withme_node.settings import Settings

TRIAL_WINDOWS = const(80)  # 20 s of moving beside the wearer: twice what joining takes


class Peers:
    """A fixed table of tags, and the wearer to compare them with. A proxy hears that wearer too."""

    def __init__(self, settings: "Settings") -> None:
        self.tags = [Peer() for _ in range(settings.max_tags)]
        self.wearer = Peer()
        self.wearer.assign(settings.sender)
        self._is_proxy = settings.role == PROXY
        self._min_rssi_dbm = settings.min_rssi_dbm

    def find(self, sender: int) -> "Peer | None":
        for peer in self.tags:
            if peer.sender == sender:
                return peer
        return None

    def hear(self, advert: bytearray, rssi_dbm: int, heard_ms: int) -> None:
        sender = frame.sender_of(advert)
        if frame.origin_of(advert) == frame.FROM_TAG and sender:
            peer = self.find(sender)
            if rssi_dbm < self._min_rssi_dbm and not (peer and peer.is_kept):
                return
            peer = peer or self._admit(sender, frame.kind_of(advert) == frame.FEATURE)
        else:
            peer = self.wearer if self._is_proxy and sender == self.wearer.sender else None
        if peer and not peer.counters.has(frame.counter_of(advert)):
            peer.take(advert, rssi_dbm, heard_ms)

    def _admit(self, sender: int, is_moving: bool) -> "Peer | None":
        slot = self.find(0)
        if not slot and is_moving:
            slot = self._least_promising()
        if slot:
            slot.assign(sender)
        return slot

    def _least_promising(self) -> "Peer | None":
        """A tag that is not with the wearer, and that lies still or has had its chance to join."""
        found = None
        for peer in self.tags:
            if not peer.is_kept:
                if peer.track.still:
                    return peer
                if peer.tried_windows >= TRIAL_WINDOWS:
                    found = peer
        return found
