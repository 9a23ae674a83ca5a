"""From a sensor's samples to everything that a node knows of its own motion."""

from withme_node.dsp.clock import SampleClock
from withme_node.dsp.resample import Resampler
from withme_node.events import ACTIVITY, FAULT, RECOVERED
from withme_node.lap import LAP_MS, SAMPLE_MS, WINDOW_MS, WINDOW_SAMPLES
from withme_node.methods import step_counter
from withme_node.motion.activity import Activity
from withme_node.motion.compass import Compass
from withme_node.motion.features import Features
from withme_node.motion.health import Health
from withme_node.motion.steps.log import StepLog
from withme_node.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from withme_node.events import Report
    from withme_node.motion.gait.owner import OwnerCheck
    from withme_node.settings import Settings

_LONGEST_REST_WINDOWS = const(4 * 0xFFFF)  # as much as a heartbeat can say


class Motion:
    """Takes blocks of samples, and gives windows. The attributes describe the newest window."""

    def __init__(self, settings: "Settings", report: "Report") -> None:
        self.clock = SampleClock()
        self.stream = Resampler(SAMPLE_MS)
        self.features = Features()
        self.compass = Compass(settings.compass)
        self.steps = StepLog()
        self.counter = step_counter(settings.steps, self.steps)
        self.activity = Activity()
        self.owner = _make_owner_check(settings, report) if settings.owner_gait else None
        self.window = 0
        self.still_windows = 0  # in a row, so 0 while moving or in doubt
        self.faults = 0  # one of the sensor faults in `events`; while there is one, no windows come
        self._step_stream = None if self.counter.sample_ms == SAMPLE_MS else Resampler(self.counter.sample_ms)
        self._sender = settings.sender
        self._report = report
        self._width = 0
        self._health = Health()

    def begin(self, samples: "array[int]", count: int, elapsed_ms: int, now_ms: int) -> None:
        """Place a block in time. `next_window` then reads it."""
        self._width = self.clock.width(count, elapsed_ms)
        faults = self._health.check(samples, count, elapsed_ms)
        if faults != self.faults:
            self._change_faults(faults)
            self._width = 0
        if faults or not count:
            self._width = 0
        elif not self._width:
            self._restart((now_ms - self.clock.age_ms()) % LAP_MS)
        elif self._step_stream is not None:
            while self._step_stream.next_block(samples, count, self._width):
                if self.features.moving:
                    self._count_steps(self._step_stream)

    def next_window(self, samples: "array[int]", count: int) -> bool:
        """Read on in the block. Call it again until it says no."""
        if self._width and self.stream.next_block(samples, count, self._width):
            self._take_window(self.stream)
            return True
        return False

    def _take_window(self, stream: Resampler) -> None:
        self.window = stream.end_ms // WINDOW_MS
        features = self.features
        features.measure(stream.xyz)
        if features.moving:
            self.still_windows = 0
            features.turn = self.compass.turn(stream.end_ms)
            if self._step_stream is None:
                self._count_steps(stream)
            if self.owner is not None:
                self.owner.feed(stream.xyz, stream.magnitudes, self.counter.period_ms)
        elif self.still_windows < _LONGEST_REST_WINDOWS:
            if not self.still_windows:
                self._rest()
            self.still_windows += 1
        activity = self.activity
        if activity.update(features.moving, self.counter.period_ms, stream.magnitudes):
            self._report(ACTIVITY, self._sender, activity.kind + 4 * activity.cadence)

    def _count_steps(self, stream: Resampler) -> None:
        self.counter.feed(stream.xyz, stream.magnitudes, WINDOW_SAMPLES, stream.end_ms)

    def _change_faults(self, faults: int) -> None:
        self.faults = faults
        self.still_windows = 0
        self._report(FAULT if faults else RECOVERED, self._sender, faults)

    def _restart(self, at_ms: int) -> None:
        self.stream.restart(at_ms)
        if self._step_stream:
            self._step_stream.restart(at_ms)
        self.features.interrupt()
        self._rest()

    def _rest(self) -> None:
        self.counter.rest()
        if self.owner:
            self.owner.rest()


def _make_owner_check(settings: "Settings", report: "Report") -> "OwnerCheck":
    from withme_node.motion.gait.owner import OwnerCheck  # most nodes never load it

    return OwnerCheck(settings, report)
