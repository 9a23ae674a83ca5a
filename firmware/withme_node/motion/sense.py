"""From a sensor's samples to everything that a node knows of its own motion."""

from array import array

from withme_node.dsp.clock import new_clock, sample_width, usual_width, waited_ms
from withme_node.dsp.lengths import lengths
from withme_node.dsp.resample import new_stream, next_block, restart
from withme_node.events import ACTIVITY, FAULT, RECOVERED, SENSOR_SILENT
from withme_node.methods import step_counter
from withme_node.motion.activity import Activity
from withme_node.motion.features import interrupt, measure, new_features
from withme_node.motion.health import fault_in, forget, new_health
from withme_node.motion.steps.log import StepLog
from withme_node.viper import const, micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from withme_node.events import Report
    from withme_node.motion.compass import Compass
    from withme_node.motion.gait.owner import OwnerCheck
    from withme_node.settings import Settings

_SAMPLE_MS = const(50)
_WINDOW_SAMPLES = const(5)
_WINDOW_MS = const(250)
_LAP_MS = const(64_000)
_MORE = const(1 << 16)
_TURN = const(8)
_SILENT_AFTER_MS = const(1000)
_STEP_WINDOWS = const(4)  # steps are told once a second


class Motion:
    """Takes blocks of samples, and calls `on_window` for each window, which the attributes then describe.

    `on_window` gets its number, and the number of steps to tell of. `on_change` is called when stillness, a fault,
    the activity or the walker changes.
    """

    def __init__(self, settings: "Settings", report: "Report", now_ms: int = 0) -> None:
        self.features = new_features()  # stale while still
        self.is_still = False  # so also while in doubt
        self.faults = 0  # one of the sensor faults in `events`; while there is one, no windows come
        self.steps = StepLog()
        self.counter = step_counter(settings.steps, self.steps)
        self.activity = Activity()
        self.compass: Compass | None = None  # until there is a field
        self.take_field: Callable[[array[int], int], object] = self._start_compass
        self._turn: Callable[[int], int] | None = None
        self.owner = _make_owner_check(settings, self._tell) if settings.owner_gait else None
        self.on_window: Callable[[int, int], object] = max  # built-ins that do no harm, until the node sets its own
        self.on_change: Callable[[], object] = int
        self.clock = new_clock(now_ms)
        self._health = new_health()
        self._stream = new_stream(_SAMPLE_MS)
        self.xyz = array("H", bytes(6 * (_WINDOW_SAMPLES + 1)))  # a window's samples, and then their mean
        self._fine = None if self.counter.sample_ms == _SAMPLE_MS else _FineStream(self)
        self._settings = settings
        self._has_extras = self.owner is not None
        self._window = 0
        self._take_fine = None if self._fine is None else self._fine.take
        self._feed = self.counter.feed if self._fine is None else _ignore  # a lookup costs as much as a call
        self._report = report

    @micropython.native
    def take(self, samples: "array[int]", count: int, now_ms: int) -> int:
        """Take what the sensor has given since the last call, if anything. Return the newest window's number."""
        width = sample_width(self.clock, count, now_ms)
        faults = fault_in(self._health, samples, count) if count else 0
        if faults or self.faults or not width:
            width = self._mend(faults, count, now_ms)
            if not width:
                return self._window
        if self._take_fine:
            self._take_fine(samples, count, width)
        features = self.features
        xyz = self.xyz
        while (found := next_block(self._stream, samples, count, width, xyz)) >= 0:
            end_ms = found & (_MORE - 1)
            is_moving = measure(features, xyz)
            if is_moving is self.is_still:
                self._start_or_stop()
            if is_moving:
                lengths(xyz, _WINDOW_SAMPLES + 1, features)
                self._feed(xyz, features, _WINDOW_SAMPLES, end_ms)
                if self._has_extras:
                    if self._turn:
                        features[_TURN] = self._turn(end_ms)
                    if self.owner is not None:
                        self.owner.feed(xyz, features, self.counter.period_ms)
            if self.counter.period_ms != self.activity.settled_ms:
                self._name_activity()
            self._window = window = end_ms // _WINDOW_MS
            self.on_window(window, 0 if window & (_STEP_WINDOWS - 1) else self.steps.take_new())
            if found == end_ms:
                return window
        return self._window

    def listen_for_gait(self, owner: "OwnerCheck") -> None:
        """Show each window in motion to this, from now on."""
        self.owner = owner
        self._has_extras = True

    def _start_compass(self, field: "array[int]", now_ms: int) -> None:
        from withme_node.motion.compass import Compass  # most nodes never load it

        self.compass = compass = Compass(self._settings.compass)
        self.take_field = compass.take
        self._turn = compass.turn
        self._has_extras = True
        compass.take(field, now_ms)

    def _name_activity(self) -> None:
        activity = self.activity
        if activity.update(not self.is_still, self.counter.period_ms, self.features):
            self._tell(ACTIVITY, self._settings.sender, activity.kind + 4 * activity.cadence)

    def _start_or_stop(self) -> None:
        self.is_still = not self.is_still
        if self.is_still:
            self._rest()
        self.on_change()

    @micropython.native
    def _mend(self, faults: int, count: int, now_ms: int) -> int:
        """Start afresh with a block that does not follow on from the last. The result is its samples' width, or 0."""
        if not count:
            if waited_ms(self.clock) >= _SILENT_AFTER_MS:
                forget(self._health)
                self._set_faults(SENSOR_SILENT)
            return 0
        self._set_faults(faults)
        if faults:
            return 0
        width = usual_width(self.clock)
        at_ms = (now_ms - ((2 * count + 1) * width >> 9)) % _LAP_MS  # its newest sample is half a period old
        restart(self._stream, at_ms)
        if self._fine is not None:
            restart(self._fine.stream, at_ms)
        interrupt(self.features)
        self._rest()
        return width

    def _set_faults(self, faults: int) -> None:
        if faults != self.faults:
            self.faults = faults
            self.is_still = False
            self._tell(FAULT if faults else RECOVERED, self._settings.sender, faults)

    def _rest(self) -> None:
        self.counter.rest()
        if self.owner is not None:
            self.owner.rest()

    def _tell(self, event: int, sender: int, detail: int) -> None:
        self._report(event, sender, detail)
        self.on_change()


class _FineStream:
    """Feeds a step counter that wants more than 20 samples a second."""

    def __init__(self, motion: Motion) -> None:
        self.stream = new_stream(motion.counter.sample_ms)
        self._motion = motion
        self._xyz = array("H", bytes(6 * _WINDOW_SAMPLES))
        self._magnitudes = array("H", bytes(2 * _WINDOW_SAMPLES))

    @micropython.native
    def take(self, samples: "array[int]", count: int, width: int) -> None:
        end_ms = _MORE
        while end_ms >= _MORE:
            end_ms = next_block(self.stream, samples, count, width, self._xyz)
            if end_ms >= 0 and not self._motion.is_still:
                lengths(self._xyz, _WINDOW_SAMPLES, self._magnitudes)
                self._motion.counter.feed(self._xyz, self._magnitudes, _WINDOW_SAMPLES, end_ms & (_MORE - 1))


def _ignore(xyz: object, magnitudes: object, count: int, end_ms: int) -> None:
    pass


def _make_owner_check(settings: "Settings", report: "Report") -> "OwnerCheck":
    from withme_node.motion.gait.owner import OwnerCheck  # nor this

    return OwnerCheck(settings, report)
