"""The tags that a wearer listens to, and who gets a slot."""

from withme_node.link import frame
from withme_node.link.peer import Peer
from withme_node.settings import PROXY
from withme_node.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from withme_node.settings import Settings

TRIAL_WINDOWS = const(80)  # 20 s of moving beside the wearer: twice what joining takes
_ROUND_MS = const(25_000)  # if a whole trial passes without a newcomer, every tag has had its turn
_REMEMBERED = const(24)


class Peers:
    """A fixed table of tags, and the wearer to compare them with. A proxy hears that wearer too."""

    def __init__(self, settings: "Settings") -> None:
        is_sealed = settings.key is not None
        self.tags = [Peer(is_sealed) for _ in range(settings.max_tags)]
        self.wearer = Peer(is_sealed)
        self.wearer.assign(settings.sender)
        self._is_proxy = settings.role == PROXY
        self._min_rssi_dbm = settings.min_rssi_dbm
        self._tried = [0] * _REMEMBERED  # senders that had their trial in this round, and wait for the others
        self._next_tried = 0
        self.round_ms = 0  # left of the round

    def find(self, sender: int) -> "Peer | None":
        for peer in self.tags:
            if peer.sender == sender:
                return peer
        return None

    def wants(self, advert: bytearray, rssi_dbm: int) -> bool:
        """Whether a packet would be read. This changes nothing, and needs only what a seal leaves in the clear."""
        return self._slot_for(advert, rssi_dbm) is not None

    def hear(self, advert: bytearray, rssi_dbm: int, heard_ms: int) -> None:
        """Take an unsealed or opened packet."""
        peer = self._slot_for(advert, rssi_dbm)
        if peer is not None:
            sender = frame.sender_of(advert)
            if peer.sender != sender:
                self._hand_over(peer, sender)
            peer.hear(advert, rssi_dbm, heard_ms)

    def pass_time(self, elapsed_ms: int) -> None:
        """Call this in each tick while there is a `round_ms`."""
        self.round_ms = max(self.round_ms - elapsed_ms, 0)
        if not self.round_ms:
            for i in range(_REMEMBERED):
                self._tried[i] = 0

    def _hand_over(self, peer: Peer, sender: int) -> None:
        if peer.tried_windows >= TRIAL_WINDOWS:
            self._tried[self._next_tried] = peer.sender
            self._next_tried = (self._next_tried + 1) % _REMEMBERED
            self.round_ms = _ROUND_MS
        peer.assign(sender)

    def _slot_for(self, advert: bytearray, rssi_dbm: int) -> "Peer | None":
        sender = frame.sender_of(advert)
        if sender == self.wearer.sender:
            return self.wearer if self._is_proxy else None
        if frame.origin_of(advert) != frame.FROM_TAG:
            return None
        peer = self.find(sender)
        if peer is not None:
            return peer if peer.is_kept or rssi_dbm >= self._min_rssi_dbm else None
        if rssi_dbm < self._min_rssi_dbm:
            return None
        peer = self.find(0)
        if peer is None and frame.kind_of(advert) == frame.FEATURE:
            return self._least_promising(sender not in self._tried)
        return peer

    def _least_promising(self, may_end_trial: bool) -> "Peer | None":
        """A tag that is not with the wearer, and that lies still or has had its chance to join."""
        found = None
        for peer in self.tags:
            if not peer.is_kept:
                if peer.track.still:
                    return peer
                if may_end_trial and peer.tried_windows >= TRIAL_WINDOWS:
                    found = peer
        return found
