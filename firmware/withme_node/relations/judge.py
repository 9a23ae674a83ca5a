"""The deciding half of a wearer."""

from withme_node.events import FAULT, RECOVERED
from withme_node.link import frame
from withme_node.link.payloads import write_feature, write_step, write_tag_verdict
from withme_node.link.peers import Peers
from withme_node.link.track import doubt_stillness, pass_time, store, store_stillness
from withme_node.relations.align import new_pair, next_pair
from withme_node.relations.bond import Bond, thresholds_of
from withme_node.settings import PROXY
from withme_node.viper import const, micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from withme_node.events import Report
    from withme_node.link.peer import Peer
    from withme_node.link.seal import Seal
    from withme_node.motion.sense import Motion
    from withme_node.settings import Settings

_WEARER = const(34)  # its record in the table
_CHANGED = const(1)
_TAGS_A_VERDICT = const(2)


class Judge:
    """Keeps a bond with each tag, shows it each of the tag's windows, and takes turns in telling of them."""

    def __init__(
        self, settings: "Settings", report: "Report", ticks_ms: int, motion: "Motion", seal: "Seal | None"
    ) -> None:
        self.peers = Peers(settings, ticks_ms, seal)
        self.bonds = [Bond(peer, settings, report) for peer in self.peers.tags]
        self._table = self.peers.table
        self._refill = self.peers.gate.refill if self.peers.gate else None
        self._pair = new_pair()
        self._motion = motion
        self._feature = frame.blank(frame.FEATURE, frame.FROM_WEARER, settings.sender)
        self._step = frame.blank(frame.STEP, frame.FROM_WEARER, settings.sender)
        self._thresholds = thresholds_of(settings)
        self._in_turn = list(self.bonds)  # the first `_turns` of them are to be told of
        self._turns = self._turn = 0
        self._has_news = False
        self._report = report
        self._keep = None
        if settings.grip == "correlation" and settings.role != PROXY:
            from withme_node.relations.retake import Retake  # no other method needs it

            retake = Retake(motion)
            self._keep = retake.keep
            for bond in self.bonds:
                bond.judge_grip = retake.before(bond.judge_grip)

    @micropython.viper
    def note_window(self, window: int, new_steps: int) -> object:
        """A wearer reads its own motion from packets too, so it sees just what a proxy would."""
        motion = self._motion
        if motion.is_still:
            store_stillness(self._table, window)
        else:
            write_feature(self._feature, window, motion.features, motion.counter.period_ms)
            store(self._table, _WEARER, self._feature, True)
            if self._keep:
                self._keep(window)
        if new_steps:
            write_step(self._step, window, new_steps, motion.steps.total, motion.steps.times_ms)
            store(self._table, _WEARER, self._step, True)

    def doubt_wearer(self) -> None:
        doubt_stillness(self._table)

    @micropython.native
    def update(self, now_ms: int, ticks_ms: int) -> bool:
        """Judge every window that can be. True while a verdict is waiting to be told."""
        if self._refill:
            self._refill()
        table = self._table
        found = pass_time(table, now_ms, ticks_ms)
        if found:
            if found & _CHANGED:
                self._review()
            pair = self._pair
            while (number := next_pair(table, pair)) >= 0:
                bond = self.bonds[number]
                if bond.judge_carry(pair) | bond.judge_grip(pair):
                    bond.tell()
                    self._has_news = True
        return self._has_news

    @micropython.native
    def write_verdicts(self, advert: bytearray) -> None:
        """Fill a verdict packet's two places: news first, then the other tags in rotation."""
        first = None
        place = 0
        turns = self._turns
        while place < _TAGS_A_VERDICT:
            bond = self._with_news() if self._has_news else None
            if bond is None:
                if not turns:
                    return
                turns -= 1
                self._turn = turn = (self._turn + 1) % self._turns
                bond = self._in_turn[turn]
                if bond is first:
                    continue
                write_tag_verdict(advert, place, bond.sender, bond.state, bond.carry.score, bond.grip.score)
            else:
                write_tag_verdict(advert, place, bond.news_of, bond.news, bond.carry.score, bond.grip.score)
                bond.news_of = 0
            first = bond
            place += 1
        if self._has_news:
            self._with_news()  # notices if that was the last, so that no empty verdict is queued

    def _with_news(self) -> "Bond | None":
        for bond in self.bonds:
            if bond.news_of:
                return bond
        self._has_news = False
        return None

    @micropython.native
    def _review(self) -> None:
        """Follow what has changed in the table, and list the bonds that take turns in verdicts."""
        self._tell_faults(self.peers.wearer)
        for bond in self.bonds:
            bond.review(self._thresholds)
            if bond.peer.sender:
                self._tell_faults(bond.peer)
            if bond.news_of:
                self._has_news = True
        self._turns = 0
        for bond in self.bonds:
            if bond.sender and not bond.peer.sender and self.peers.find(bond.sender) is not None:
                bond.sender = bond.state = 0  # it has come back to another place, whose bond speaks for it from now on
            # A tag that left and then fell silent keeps its turn, for a gateway that did not hear the news.
            if bond.peer.sender or bond.state:
                self._in_turn[self._turns] = bond
                self._turns += 1

    def _tell_faults(self, peer: "Peer") -> None:
        faults = peer.new_faults()
        if faults is not None:
            self._report(FAULT if faults else RECOVERED, peer.sender, faults)
