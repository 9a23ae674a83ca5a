"""The whole node, without I/O: samples and adverts in; adverts and events out.

A board's loop, replay and the gateway all drive it the same way:

    node = Node(settings, report, ticks_ms(), saved)
    while True:
        for each advert received:
            node.hear(advert, length, rssi_dbm, its ticks_ms)
        advert = node.tick(ticks_ms(), samples, count, field)
        broadcast advert, or fall silent if it is None
        if node.memory.is_due:
            store node.memory.snapshot() as `saved`, then call node.memory.confirm()
        sleep for node.rest_ms()
"""

from withme_node.lap import LAP_MS
from withme_node.link import frame, payloads
from withme_node.link.announcer import Announcer
from withme_node.link.seal import Seal
from withme_node.memory import Memory
from withme_node.motion.sense import Motion
from withme_node.settings import PROXY, WEARER
from withme_node.ticks import ticks_diff
from withme_node.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from withme_node.events import Report
    from withme_node.link.gate import Gate
    from withme_node.memory import Saved
    from withme_node.relations.judge import Judge
    from withme_node.settings import Settings

SLOT_MS = const(100)  # the shortest advertising interval that every port allows
_STILL_SLOT_MS = const(250)
_STEP_WINDOWS = const(4)  # step packets go out once a second
_KNOWN_SENDERS = const(64)  # whose old packets a listener refuses: many more than have a slot


class Node:
    """One tag or wearer. `motion` is what it knows of itself, and a wearer's `judge` what it knows of tags."""

    def __init__(self, settings: "Settings", report: "Report", ticks_ms: int, saved: "Saved | None" = None) -> None:
        self.motion = Motion(settings, report)
        self.judge = _make_judge(settings, report) if settings.role in (WEARER, PROXY) else None
        seal = Seal(settings.key) if settings.key else None
        self._gate = _make_gate(settings, seal) if seal and self.judge else None
        is_proxy = settings.role == PROXY
        first_counter = seal.first_counter if seal and not is_proxy else None
        self.memory = Memory(self.motion.steps, saved, first_counter, self._gate)
        self._announcer = None
        if not is_proxy:
            self._announcer = Announcer(settings, report, self.motion, self.judge, seal, self.memory.counters)
        self._note = frame.blank(frame.FEATURE, frame.FROM_WEARER, settings.sender)  # a wearer's packets to itself
        self._ticks_ms = ticks_ms
        self._now_ms = ticks_ms % LAP_MS
        self._told_steps = self.motion.steps.total

    def hear(self, advert: bytearray, length: int, rssi_dbm: int, ticks_ms: int) -> None:
        """Take any advert that the radio received, with the time at which it did."""
        if self.judge is None or not frame.is_ours(advert, length):
            return
        if self._gate is None:
            if not frame.is_sealed(advert):
                self.hear_opened(advert, rssi_dbm, ticks_ms)
        elif self._gate.is_new(advert) and self.judge.peers.wants(advert, rssi_dbm):
            opened = self._gate.open_new(advert)
            if opened:
                self.hear_opened(opened, rssi_dbm, ticks_ms)

    def hear_opened(self, advert: bytearray, rssi_dbm: int, ticks_ms: int) -> None:
        """Take, unchecked, a packet that the caller's own `Gate` has opened."""
        if self.judge is not None:
            heard_ms = (self._now_ms + ticks_diff(ticks_ms, self._ticks_ms)) % LAP_MS
            self.judge.peers.hear(advert, rssi_dbm, heard_ms)

    def tick(
        self, ticks_ms: int, samples: "array[int]", count: int, field: "array[int] | None" = None
    ) -> "bytearray | None":
        """Take the samples since the last tick, and return the advert for this slot, or None for silence.

        `samples` holds `count` (at most 170) sets of x, y and z in mg, within ±8191, taken at about 50 Hz.
        `field` is the magnetometer's newest x, y and z in 0.1 µT, if there is one.
        The advert is the node's own buffer, and is good until the next tick.
        """
        elapsed_ms = ticks_diff(ticks_ms, self._ticks_ms)
        if elapsed_ms < 0:
            elapsed_ms = 0
        self._ticks_ms = ticks_ms
        self._now_ms = (self._now_ms + elapsed_ms) % LAP_MS
        if field:
            self.motion.compass.take(field, self._now_ms)
        if self.judge is not None:
            self.judge.peers.wearer.track.expire(self._now_ms)
        if self._announcer is not None:
            self._sense(samples, count, elapsed_ms)
        return self._end_tick(elapsed_ms)

    def rest_ms(self) -> int:
        """How long after this tick the next is due."""
        if self.motion.still_windows and self.judge is None and self._announcer is not None:
            return _STILL_SLOT_MS if self._announcer.is_silent else SLOT_MS
        return SLOT_MS

    def _sense(self, samples: "array[int]", count: int, elapsed_ms: int) -> None:
        motion = self.motion
        motion.begin(samples, count, elapsed_ms, self._now_ms)
        while motion.next_window(samples, count):
            if self.judge is not None:
                self._note_window(self.judge)
            elif self._announcer is not None:
                self._announce_window(self._announcer)
        if motion.faults and self.judge is not None:
            self.judge.peers.wearer.track.still = False

    def _end_tick(self, elapsed_ms: int) -> "bytearray | None":
        if self.judge is not None:
            self.judge.update(elapsed_ms, self._now_ms)
        if self._gate is not None:
            self._gate.refill()
        advert = None if self._announcer is None else self._announcer.slot(elapsed_ms, self._now_ms)
        self.memory.update(elapsed_ms)
        return advert

    def _announce_window(self, announcer: Announcer) -> None:
        motion = self.motion
        if not motion.still_windows:
            payloads.write_feature(announcer.queue(frame.FEATURE), motion)
        if motion.steps.total != self._told_steps and not motion.window % _STEP_WINDOWS:
            payloads.write_step(announcer.queue(frame.STEP), motion, self._untold_steps())

    def _note_window(self, judge: "Judge") -> None:
        """A wearer reads its own motion from packets too, so it sees just what a proxy would."""
        motion = self.motion
        track = judge.peers.wearer.track
        track.silent_ms = 0
        if motion.still_windows:
            track.still = True
            track.reach(motion.window)
        else:
            payloads.write_feature(self._note, motion)
            track.take_feature(self._note)
        if motion.steps.total != self._told_steps and not motion.window % _STEP_WINDOWS:
            payloads.write_step(self._note, motion, self._untold_steps())
            track.take_step(self._note)

    def _untold_steps(self) -> int:
        new_steps = self.motion.steps.total - self._told_steps
        self._told_steps += new_steps
        return new_steps


def _make_judge(settings: "Settings", report: "Report") -> "Judge":
    from withme_node.relations.judge import Judge  # a tag never loads it

    return Judge(settings, report)


def _make_gate(settings: "Settings", seal: Seal) -> "Gate":
    from withme_node.link.gate import Gate  # nor this

    return Gate(seal, max(_KNOWN_SENDERS, 2 * settings.max_tags), is_rationed=True)
