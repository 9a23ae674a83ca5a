"""The whole node, without I/O: samples and adverts in; adverts and events out.

A board's loop, replay and the gateway all drive it the same way:

    node = Node(settings, report, ticks_ms(), saved)
    while True:
        for each advert received:
            node.hear(advert, length, rssi_dbm, its ticks_ms)
        count = what the sensor's FIFO holds if node.wants_samples else 0
        advert = node.tick(ticks_ms(), samples, count, field)
        broadcast advert, or fall silent if it is None
        if node.memory.is_due:
            store node.memory.snapshot() as `saved`, then call node.memory.confirm()
        sleep for node.rest_ms

While `doze_ms` is not 0, the node is at rest and asks for samples only now and then. Its caller must either give
them unasked, or watch the sensor's own motion detector for that long, and give them as soon as it stirs.
"""

from withme_node.link.announcer import Announcer
from withme_node.link.schedule import lap_time_ms, plan_slot, until_beat_ms
from withme_node.memory import Memory
from withme_node.motion.sense import Motion
from withme_node.settings import PROXY, WEARER
from withme_node.viper import const, micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from withme_node.events import Report
    from withme_node.link.seal import Seal
    from withme_node.memory import Saved
    from withme_node.relations.judge import Judge
    from withme_node.settings import Settings

SLOT_MS = const(100)  # the shortest advertising interval that every port allows
_STILL_SLOT_MS = const(250)
_DOZE_AFTER_MS = const(10_000)  # by then the sensor's rate is known, and a pause is over
_LAP_MS = const(64_000)

# Of `link.schedule`: a place in the schedule, and the parts of a slot's plan.
_LAST_WINDOW = const(4)
_KIND = const(3)
_IS_NEW = const(4)
_NOTHING = const(8)
_IS_AT_REST = const(16)
_NEW_LAP = const(32)
_WANTS_SAMPLES = const(64)


class Node:
    """One tag or wearer. `motion` is what it knows of itself, and a wearer's `judge` what it knows of tags."""

    def __init__(self, settings: "Settings", report: "Report", ticks_ms: int, saved: "Saved | None" = None) -> None:
        self.wants_samples: int = settings.role != PROXY
        self.rest_ms = SLOT_MS
        self.doze_ms = 0
        self.motion = motion = Motion(settings, report, ticks_ms % _LAP_MS)
        seal = _make_seal(settings.key) if settings.key else None
        self.judge = judge = _make_judge(settings, report, ticks_ms, motion, seal)
        self._is_check_due = False
        self._is_proxy = settings.role == PROXY
        first_counter = seal.first_counter if seal and not self._is_proxy else None
        self.memory = Memory(motion.steps, saved, first_counter, judge.peers.gate if judge else None)
        self._announcer = announcer = Announcer(settings, report, ticks_ms, motion, judge, seal, self.memory)
        self._schedule = announcer.schedule
        self._on_air = announcer.on_air
        self._finish = announcer.finish  # looking a method up costs as much as calling it
        self._take = motion.take
        self._update = judge.update if judge else None
        motion.on_change = self._follow_motion
        motion.on_window = judge.note_window if judge else announcer.announce_window

        # Take any advert that the radio received, with the time at which it did; or a packet that the caller's own
        # `Gate` has opened. They are the peers' own methods, since one more call would double a repeat's cost.
        self.hear = judge.peers.hear if judge else _ignore
        self.hear_opened = judge.peers.hear_opened if judge else _ignore

    @micropython.native
    def tick(
        self, ticks_ms: int, samples: "array[int]", count: int, field: "array[int] | None" = None
    ) -> "bytearray | None":
        """Take the samples since the last ones, and return the advert for this slot, or None for silence.

        `samples` holds `count` (at most 170) sets of x, y and z in mg, within ±8191, taken at about 50 Hz.
        `field` is the magnetometer's newest x, y and z in 0.1 µT, if there is one.
        The advert is the node's own buffer, and is good until the next tick.
        """
        schedule = self._schedule
        update = self._update
        if count or update or field or self.wants_samples:
            now_ms = lap_time_ms(schedule, ticks_ms)
            if field:
                self.motion.take_field(field, now_ms)
            if count or self.wants_samples:
                schedule[_LAST_WINDOW] = self._take(samples, count, now_ms)
            if update and update(now_ms, ticks_ms):
                self._announcer.queue_verdict()
        plan = plan_slot(schedule, ticks_ms)
        self.wants_samples = plan & _WANTS_SAMPLES  # reading the FIFO has its price, so that waits for a whole window
        if plan & (_IS_AT_REST | _NEW_LAP) or (update and self._is_proxy):
            plan = self._attend(plan, count)
        if plan & _NOTHING:
            return None
        return self._finish(plan & _KIND) if plan & _IS_NEW else self._on_air[plan & _KIND]

    @micropython.native
    def _attend(self, plan: int, count: int) -> int:
        """See to what is not needed in a walking node's usual slot."""
        if plan & _NEW_LAP:
            self.memory.pass_lap()
            self._is_check_due = True
        elif count:  # ask until they come: by lap time, no time passes between requests that are a lap apart
            self._is_check_due = False
        if self._is_proxy:
            self.wants_samples = False
            return _NOTHING
        if plan & _IS_AT_REST and not self._update:
            # Tick less often, and after a while doze from one heartbeat to the next, checking the sensor once a lap.
            doze_ms = until_beat_ms(self._schedule, _DOZE_AFTER_MS)
            if plan & _NOTHING:
                self.rest_ms = _STILL_SLOT_MS
                self.doze_ms = doze_ms
                self.wants_samples = self._is_check_due or not doze_ms
            else:
                self.rest_ms = SLOT_MS
                self.doze_ms = doze_ms and SLOT_MS
                self.wants_samples = not doze_ms
        return plan

    def _follow_motion(self) -> None:
        self.rest_ms = SLOT_MS
        self.doze_ms = 0
        self._announcer.restate()
        if self.motion.faults and self.judge is not None:
            self.judge.doubt_wearer()


def _ignore(advert: bytearray, first: int, second: int, third: int = 0) -> None:
    pass


def _make_seal(key: str) -> "Seal":
    from withme_node.link.seal import Seal

    return Seal(key)


def _make_judge(
    settings: "Settings", report: "Report", ticks_ms: int, motion: Motion, seal: "Seal | None"
) -> "Judge | None":
    if settings.role not in (WEARER, PROXY):
        return None
    from withme_node.relations.judge import Judge  # a tag never loads it

    return Judge(settings, report, ticks_ms, motion, seal)
