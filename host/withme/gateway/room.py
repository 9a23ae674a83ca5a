"""Everything that one gateway knows, without I/O: wearers' words in; events out."""

from collections import deque
from collections.abc import Callable, Iterable, Mapping, Sequence

from withme.gateway.events import ARRIVED, AWAY, Event
from withme.gateway.packets import as_sent
from withme.gateway.verdicts import Status, Verdict
from withme.gateway.wearer import Change, Wearer

AWAY_S = 15.0  # a wearer at rest sends 22 adverts in this time
_MOST_WEARERS = 64  # anyone can send unsealed packets
_ALERTS = ("apart", "not_owner", "fault")
_KEPT_ALERTS = 20


class Room:
    """A source moves the clock with `advance`, and then says what it has heard."""

    def __init__(self, name: str, names: Mapping[int, str] | None = None) -> None:
        self.name = name
        self.now_s = 0.0
        self.wearers: dict[int, Wearer] = {}
        self.names: dict[int, str] = {}
        self.alerts: deque[Event] = deque(maxlen=_KEPT_ALERTS)
        self.listeners: list[Callable[[Event], None]] = []
        self.timers: list[Callable[[], None]] = []  # called whenever the clock moves
        self.notice: str | None = None  # why the source is silent
        self._faults: dict[tuple[int, str], str] = {}
        for sender, known in (names or {}).items():
            self.learn_name(sender, known)

    def name_of(self, sender: int) -> str:
        return self.names.get(sender, str(sender))

    def learn_name(self, sender: int, name: str) -> None:
        """Packets hold only the start of a long name, so a longer one that is known stays."""
        name = plain(name)
        if name and name != as_sent(self.names.get(sender, "")):
            self.names[sender] = name

    def here(self) -> list[Wearer]:
        return [wearer for wearer in self.wearers.values() if wearer.is_here]

    def advance(self, now_s: float) -> None:
        self.now_s = max(self.now_s, now_s)
        for wearer in self.here():
            if self.now_s - wearer.heard_s > AWAY_S:
                wearer.leave()
                self._tell(wearer, [(wearer.sender, AWAY, {})])
        for timer in self.timers:
            timer()

    def hear(self, sender: int) -> None:
        """Any sign of life."""
        if wearer := self.find(sender):
            wearer.heard_s = self.now_s

    def take_status(self, sender: int, status: Status) -> None:
        if sender not in self.wearers and self._make_room():
            self.wearers[sender] = Wearer(sender, status)
        if wearer := self.wearers.get(sender):
            if not wearer.is_here:
                wearer.arrive(status, self.now_s)
                self._tell(wearer, [(sender, ARRIVED, {})])
            self._tell(wearer, wearer.take_status(status, self.now_s))

    def take_verdicts(self, sender: int, verdicts: Sequence[Verdict], are_all: bool) -> None:
        if wearer := self.find(sender):
            self._tell(wearer, wearer.take_verdicts(verdicts, are_all, self.now_s))

    def take_news(self, sender: int, verdict: Verdict) -> None:
        """A verdict that is known to have changed just now."""
        if wearer := self.find(sender):
            self._tell(wearer, wearer.take_verdict(verdict, self.now_s, is_news=True))

    def take_fault(self, sender: int, why: str | None, part: str = "", message: str | None = None) -> None:
        """What is wrong with a part of any node; None if it is sound."""
        before = self._faults.pop((sender, part), None)
        if why:
            self._faults[sender, part] = why
        if why != before:
            event = "fault" if why else "recovered"
            self._tell(self.wearers.get(sender), [(sender, event, {"why": why, "message": message})])

    def find(self, sender: int) -> Wearer | None:
        """This wearer, if it is here."""
        wearer = self.wearers.get(sender)
        return wearer if wearer and wearer.is_here else None

    def _make_room(self) -> bool:
        if len(self.wearers) == _MOST_WEARERS:
            oldest = min(self.wearers.values(), key=lambda wearer: wearer.heard_s)
            if oldest.is_here:
                return False
            del self.wearers[oldest.sender]
        return True

    def _tell(self, wearer: Wearer | None, changes: Iterable[Change]) -> None:
        whose = (self.name_of(wearer.sender), wearer.sender) if wearer else (None, None)
        for sender, name, details in list(changes):
            event = Event(round(self.now_s, 2), self.name_of(sender), name, sender, *whose, **details)
            if name in _ALERTS:
                self.alerts.appendleft(event)
            for listener in self.listeners:
                listener(event)


def plain(text: str) -> str:
    """Without control characters and half characters, which no environment variable, terminal or broker takes."""
    return "".join("\ufffd" if _is_unsafe(ord(letter)) else letter for letter in text)


def _is_unsafe(code: int) -> bool:
    return code < 0x20 or 0x7F <= code < 0xA0 or 0xD800 <= code < 0xE000
