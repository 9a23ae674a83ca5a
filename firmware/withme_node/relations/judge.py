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
        wearer = self.peers.wearer.track
        wearer.silent_ms = min(wearer.silent_ms + elapsed_ms, _LONGEST_SILENCE_MS)
        self._tell_faults(self.peers.wearer)
        for bond in self.bonds:
            if bond.peer.sender:
                self._tell_faults(bond.peer)
                bond.update(wearer, elapsed_ms, now_ms, self._mine, self._theirs)
                if bond.is_news:
                    self.has_news = True

    def write_verdicts(self, advert: bytearray) -> None:
        """Fill a verdict packet's places: news first, then the other tags in rotation."""
        bonds = self.bonds
        place = 0
        first = None
        self.has_news = False
        for bond in bonds:
            if bond.is_news:
                if place == payloads.TAGS_A_VERDICT:
                    self.has_news = True
                    return
                self._write(advert, place, bond)
                first = bond
                place += 1
        for _ in range(len(bonds)):
            if place == payloads.TAGS_A_VERDICT:
                return
            self._turn = (self._turn + 1) % len(bonds)
            bond = bonds[self._turn]
            if bond is not first and (bond.peer.sender or self._is_missed(bond)):
                self._write(advert, place, bond)
                place += 1

    def _tell_faults(self, peer: "Peer") -> None:
        if peer.faults != peer.told_faults:
            peer.told_faults = peer.faults
            self._report(FAULT if peer.faults else RECOVERED, peer.sender, peer.faults)

    def _is_missed(self, bond: Bond) -> bool:
        """A tag that left and then fell silent stays in the rotation, for a gateway that did not hear the news."""
        return bond.state != 0 and not self.peers.find(bond.sender)

    def _write(self, advert: bytearray, place: int, bond: Bond) -> None:
        payloads.write_tag_verdict(advert, place, bond.sender, bond.state, bond.carry.score, bond.grip.score)
        bond.is_news = False
