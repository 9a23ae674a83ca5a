"""What a node says, and when."""

from withme_node.events import COUNTERS_SPENT, FAULT
from withme_node.link import frame, payloads
from withme_node.link.counters import SPENT, Counters
from withme_node.link.frame import HEARTBEAT, VERDICT
from withme_node.link.schedule import KINDS, NOTHING, all_sent, next_kind
from withme_node.settings import DEAF_WEARER, TAG, WEARER
from withme_node.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from withme_node.events import Report
    from withme_node.link.counters import ReservedCounters
    from withme_node.link.seal import Seal
    from withme_node.motion.sense import Motion
    from withme_node.relations.judge import Judge
    from withme_node.settings import Settings

_STILL_BEAT_MS = const(2000)
_MOVING_BEAT_MS = const(4000)  # features already show that it is there
_BURST = const(3)  # heartbeats in a row: enough for every page of a name
_VERDICT_EVERY_MS = const(500)  # eight tags come round in 2 s
_IDLE_VERDICT_EVERY_MS = const(2000)
_ORIGINS = {TAG: frame.FROM_TAG, WEARER: frame.FROM_WEARER, DEAF_WEARER: frame.FROM_DEAF_WEARER}


class Announcer:
    """Keeps the newest packet of each kind, and hands out one a slot."""

    def __init__(
        self,
        settings: "Settings",
        report: "Report",
        motion: "Motion",
        judge: "Judge | None",
        seal: "Seal | None",
        reserved: "ReservedCounters | None",
    ) -> None:
        self._sent = all_sent()  # copies so far of each kind's newest packet
        self._report = report
        self._motion = motion
        self._judge = judge
        self._is_tag = settings.role == TAG
        self._adverts = [frame.blank(kind, _ORIGINS[settings.role], settings.sender) for kind in range(KINDS)]
        self._on_air = [bytearray(advert) for advert in self._adverts] if seal else self._adverts
        self._seal = seal
        self._counters = reserved or Counters()
        self._told_spent = False
        self._name = payloads.name_pages(settings.name)
        self._page = 0
        self._burst = _BURST
        self._beat_ms = 0  # since the last heartbeat
        self._verdict_ms = 0
        self._told_state = 0
        self._told_faults = 0
        self._told_still = False
        self.is_silent = False  # the last slot was empty

    def slot(self, elapsed_ms: int, now_ms: int) -> "bytearray | None":
        """The advert for this slot, or None for silence."""
        self._queue_heartbeat(elapsed_ms)
        if not self._is_tag:
            self._queue_verdict(elapsed_ms)
        kind = next_kind(self._sent)
        self.is_silent = kind == NOTHING or not (self._sent[kind] or self._finish(kind, now_ms))
        if self.is_silent:
            return None
        self._sent[kind] += 1
        return self._on_air[kind]

    def queue(self, kind: int) -> bytearray:
        """The advert to write a new feature or step packet in."""
        self._sent[kind] = 0
        return self._adverts[kind]

    def _queue_heartbeat(self, elapsed_ms: int) -> None:
        motion = self._motion
        still = motion.still_windows > 0
        if still != self._told_still or motion.faults != self._told_faults:
            if still or motion.faults != self._told_faults:
                self._burst = _BURST
            self._told_still = still
            self._told_faults = motion.faults
        self._beat_ms += elapsed_ms
        if self._burst or self._beat_ms >= (_STILL_BEAT_MS if still else _MOVING_BEAT_MS):
            self._beat_ms = _MOVING_BEAT_MS  # and no more, however long it waits for a counter
            self._sent[HEARTBEAT] = 0

    def _queue_verdict(self, elapsed_ms: int) -> None:
        judge = self._judge
        self._verdict_ms += elapsed_ms
        is_idle = judge is None or self._motion.still_windows
        if (
            self._verdict_ms >= (_IDLE_VERDICT_EVERY_MS if is_idle else _VERDICT_EVERY_MS)
            or (judge is not None and judge.has_news)
            or payloads.wearer_state(self._motion) != self._told_state
        ):
            self._verdict_ms = _IDLE_VERDICT_EVERY_MS
            self._sent[VERDICT] = 0

    def _finish(self, kind: int, now_ms: int) -> bool:
        """Fill in what is only known at a packet's first slot, if there is a counter for it. Repeats are the same."""
        counter = self._counters.take()
        if counter < 0:
            self._lack_counter(counter)
            return False
        advert = self._adverts[kind]
        if kind == VERDICT:
            self._write_verdict(advert)
        else:
            if kind == HEARTBEAT:
                self._write_heartbeat(advert, now_ms)
            payloads.stamp_age(advert, now_ms)
        frame.set_counter(advert, counter)
        if self._seal is not None:
            self._seal.close(advert, self._on_air[kind])
        return True

    def _write_verdict(self, advert: bytearray) -> None:
        payloads.write_verdict(advert, self._motion)
        if self._judge is not None:
            self._judge.write_verdicts(advert)
        self._verdict_ms = 0
        self._told_state = advert[payloads.WEARER_STATE]

    def _write_heartbeat(self, advert: bytearray, now_ms: int) -> None:
        payloads.write_heartbeat(advert, self._motion, now_ms, self._name, self._page)
        self._page = (self._page + 1) % (len(self._name) // payloads.PAGE_BYTES)
        if self._burst:
            self._burst -= 1
        self._beat_ms = 0

    def _lack_counter(self, why: int) -> None:
        if why == SPENT and not self._told_spent:
            self._told_spent = True
            self._report(FAULT, frame.sender_of(self._adverts[HEARTBEAT]), COUNTERS_SPENT)
