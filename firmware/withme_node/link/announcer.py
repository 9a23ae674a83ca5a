"""What a node says."""

from withme_node.events import COUNTERS_SPENT, FAULT
from withme_node.link import frame
from withme_node.link.counters import RUNNING_LOW, SPENT, stamp
from withme_node.link.payloads import (
    PAGE_BYTES,
    name_pages,
    turn_page,
    write_feature,
    write_heartbeat,
    write_step,
    write_verdict,
)
from withme_node.link.schedule import new_schedule, rested_s, set_pace, take_back
from withme_node.settings import DEAF_WEARER, TAG
from withme_node.viper import const, micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from withme_node.events import Report
    from withme_node.link.seal import Seal
    from withme_node.memory import Memory
    from withme_node.motion.sense import Motion
    from withme_node.relations.judge import Judge
    from withme_node.settings import Settings

_FEATURE = const(0)
_STEP = const(1)
_HEARTBEAT = const(2)
_VERDICT = const(3)
_KINDS = const(4)
_SLOT_AT_MS = const(6)
_BUSY_VERDICT_MS = const(500)  # eight tags come round in 2 s
_IDLE_VERDICT_MS = const(2000)


class Announcer:
    """Keeps the newest packet of each kind in `on_air`, and queues them in `schedule`."""

    def __init__(
        self,
        settings: "Settings",
        report: "Report",
        ticks_ms: int,
        motion: "Motion",
        judge: "Judge | None",
        seal: "Seal | None",
        memory: "Memory",
    ) -> None:
        role = settings.role
        origin = frame.FROM_TAG if role == TAG else frame.FROM_DEAF_WEARER if role == DEAF_WEARER else frame.FROM_WEARER
        self.schedule = new_schedule(ticks_ms)
        self._adverts = [frame.blank(kind, origin, settings.sender) for kind in range(_KINDS)]
        self.on_air = self._adverts if seal is None else [bytearray(advert) for advert in self._adverts]
        self._feature = self._adverts[_FEATURE]
        self._counters = memory.counters
        self._motion = motion
        self._seal = seal
        self._write_tags = judge.write_verdicts if judge else None
        self._memory = memory
        self._report = report
        self._is_tag = role == TAG
        self._name = name_pages(settings.name)
        self._pages = len(self._name) // PAGE_BYTES
        self._faults = self._activity = self._walker = 0
        self._told_spent = False
        self.restate()

    @micropython.viper
    def announce_window(self, window: int, new_steps: int) -> object:
        motion = self._motion
        schedule = self.schedule
        if not motion.is_still:
            write_feature(self._feature, window, motion.features, motion.counter.period_ms)
            schedule[_FEATURE] = 0
        if new_steps:
            write_step(self._adverts[_STEP], window, new_steps, motion.steps.total, motion.steps.times_ms)
            schedule[_STEP] = 0

    def restate(self) -> None:
        """Follow a change in the node's own state."""
        motion = self._motion
        every_ms = _IDLE_VERDICT_MS if self._write_tags is None or motion.is_still else _BUSY_VERDICT_MS
        set_pace(self.schedule, motion.is_still, motion.faults != self._faults, 0 if self._is_tag else every_ms)
        self._faults = motion.faults
        walker = 0 if motion.owner is None else motion.owner.walker
        if not self._is_tag and (motion.activity.kind != self._activity or walker != self._walker):
            self.queue_verdict()
        self._activity = motion.activity.kind
        self._walker = walker

    def queue_verdict(self) -> None:
        self.schedule[_VERDICT] = 0

    @micropython.native
    def finish(self, kind: int) -> "bytearray | None":
        """Fill in what is only known at a packet's first slot, if there is a counter for it. Repeats are the same."""
        advert = self._adverts[kind]
        now_ms = self.schedule[_SLOT_AT_MS]
        if kind == _HEARTBEAT:
            write_heartbeat(advert, now_ms, self._motion.is_still, self._faults, rested_s(self.schedule))
            turn_page(advert, self._name, self._pages)
        trouble = stamp(self._counters, advert, now_ms)
        if trouble and not self._has_counter(trouble, kind):
            return None
        if kind == _VERDICT:  # only now, since news is told once
            self._write_verdict(advert)
        if self._seal is None:
            return advert
        self._seal.close(advert, self.on_air[kind])
        return self.on_air[kind]

    @micropython.native
    def _write_verdict(self, advert: bytearray) -> None:
        motion = self._motion
        write_verdict(advert, motion.steps.total, self._activity, self._walker, motion.activity.cadence)
        if self._write_tags:
            self._write_tags(advert)

    def _has_counter(self, trouble: int, kind: int) -> bool:
        if trouble == RUNNING_LOW:
            self._memory.is_due = True
            return True
        take_back(self.schedule, kind)
        if trouble == SPENT and not self._told_spent:
            self._told_spent = True
            self._report(FAULT, frame.sender_of(self._adverts[kind]), COUNTERS_SPENT)
        return False
