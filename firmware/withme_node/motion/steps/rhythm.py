"""The default counter: a metronome follows the stride, and its beats are steps while the motion repeats itself."""

from array import array

from withme_node.motion.steps.bout import Bout
from withme_node.motion.steps.log import StepLog
from withme_node.motion.steps.stride import Stride
from withme_node.viper import const, micropython, ptr8, ptr16

_SAMPLE_MS = const(50)
_FRAME = const(5)  # samples between decisions, however they arrive
_TURN = const(1600)  # one step of the metronome: a wave of the usual size, 32, then pulls it by 2 % a sample
_FASTEST = const(_TURN // _FRAME)  # at most one beat a frame
_WAVE_BIAS = const(128)


@micropython.viper
def _swing(phase: ptr16, wave: ptr8, newest: int, step_ms: int) -> int:
    """Run the metronome through a frame. Return how many ms before the frame's end it beat, or -1.

    A high wave hurries it just before a beat and holds it back just after, which draws the beats onto the peaks.
    """
    pace = _TURN * _SAMPLE_MS // step_ms
    angle = phase[0]
    beat_ms = -1
    for back in range(_FRAME - 1, -1, -1):
        pull = wave[newest - back] - _WAVE_BIAS
        ahead = angle + pace
        advance = pace + pull if ahead > _TURN >> 1 and ahead < _TURN else pace - pull
        if advance > _FASTEST:
            advance = _FASTEST
        if advance > 0:
            angle += advance
        if angle >= _TURN:
            angle -= _TURN
            beat_ms = back * _SAMPLE_MS + angle * _SAMPLE_MS // advance
    phase[0] = angle
    return beat_ms


class Counter:
    """Joins the stride finder, the metronome and the bout."""

    sample_ms = _SAMPLE_MS

    def __init__(self, log: StepLog) -> None:
        self._stride = Stride()
        self._bout = Bout(log)
        self._phase = array("H", bytes(2))
        self._missing = 0  # samples until the frame is full, or 0 at rest
        self.period_ms = 0

    def feed(self, xyz: "array[int]", magnitudes: "array[int]", count: int, end_ms: int) -> None:
        stride = self._stride
        if not self._missing:
            stride.restart(xyz, magnitudes)
            self._bout.end()
            self._phase[0] = _TURN >> 1  # the first footfall comes about half a step into the motion
            self._missing = _FRAME
        extra = count - self._missing
        if extra < 0:
            stride.take(xyz, magnitudes, 0, count)
            self._missing = -extra
            return
        stride.take(xyz, magnitudes, 0, count - extra)
        self._close_frame(end_ms - extra * _SAMPLE_MS)
        if extra:
            stride.take(xyz, magnitudes, count - extra, count)
        self._missing = _FRAME - extra

    def rest(self) -> None:
        self._missing = self.period_ms = 0

    def _close_frame(self, end_ms: int) -> None:
        stride, bout = self._stride, self._bout
        likeness = stride.judge(bout.counting)
        beat_ms = _swing(self._phase, stride.wave, stride.newest, stride.step_ms)
        if beat_ms >= 0 and stride.audible:
            bout.beat(end_ms - beat_ms)
        bout.weigh(likeness, stride.steady, end_ms)
        self.period_ms = stride.step_ms if bout.stepping else 0
