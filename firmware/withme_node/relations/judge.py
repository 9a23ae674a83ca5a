"""The deciding half of a wearer."""

from withme_node.events import FAULT, RECOVERED
from withme_node.link import payloads
from withme_node.link.peers import Peers
from withme_node.relations.bond import Bond
from withme_node.relations.window import Window
from withme_node.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from withme_node.events import Report
    from withme_node.link.peer import Peer
    from withme_node.settings import Settings

_LONGEST_SILENCE_MS = const(30_000)


class Judge:
    """Keeps a bond with each tag, and takes turns in telling of them."""

    def __init__(self, settings: "Settings", report: "Report") -> None:
        self.peers = Peers(settings)
        self.bonds = [Bond(peer, settings, report) for peer in self.peers.tags]
        self.has_news = False
        self._mine = Window()
        self._theirs = Window()
        self._turn = 0
        self._report = report

    def update(self, elapsed_ms: int, now_ms: int) -> None:
        self._hear_wearer(elapsed_ms)
        if self.peers.round_ms:
            self.peers.pass_time(elapsed_ms)
        for i in range(len(self.bonds)):
            if self.bonds[i].peer.sender:
                self._update(self.bonds[i], elapsed_ms, now_ms)

    def write_verdicts(self, advert: bytearray) -> None:
        """Fill a verdict packet's places: news first, then the other tags in rotation."""
        last = None
        for place in range(payloads.TAGS_A_VERDICT):
            bond = self._with_news() if self.has_news else None
            if bond is None:
                bond = self._next_in_turn()
            if bond is None or bond is last:
                return
            _write(advert, place, bond)
            last = bond
        self.has_news = self.has_news and self._with_news() is not None

    def _hear_wearer(self, elapsed_ms: int) -> None:
        wearer = self.peers.wearer
        if wearer.track.silent_ms < _LONGEST_SILENCE_MS:
            wearer.track.silent_ms += elapsed_ms
        if wearer.faults != wearer.told_faults:
            self._tell_faults(wearer)

    def _update(self, bond: Bond, elapsed_ms: int, now_ms: int) -> None:
        if bond.peer.faults != bond.peer.told_faults:
            self._tell_faults(bond.peer)
        bond.update(self.peers.wearer.track, elapsed_ms, now_ms, self._mine, self._theirs)
        if bond.is_news:
            self.has_news = True

    def _with_news(self) -> "Bond | None":
        for bond in self.bonds:
            if bond.is_news:
                return bond
        self.has_news = False
        return None

    def _next_in_turn(self) -> "Bond | None":
        for _ in range(len(self.bonds)):
            self._turn = (self._turn + 1) % len(self.bonds)
            bond = self.bonds[self._turn]
            if bond.peer.sender or (bond.state and self._is_missed(bond)):
                return bond
        return None

    def _tell_faults(self, peer: "Peer") -> None:
        peer.told_faults = peer.faults
        self._report(FAULT if peer.faults else RECOVERED, peer.sender, peer.faults)

    def _is_missed(self, bond: Bond) -> bool:
        """A tag that left and then fell silent stays in the rotation, for a gateway that did not hear the news."""
        return self.peers.find(bond.sender) is None


def _write(advert: bytearray, place: int, bond: Bond) -> None:
    payloads.write_tag_verdict(advert, place, bond.sender, bond.state, bond.carry.score, bond.grip.score)
    bond.is_news = False
