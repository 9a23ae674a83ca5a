"""Decides which beats are steps: those inside a bout of walking or running."""

from array import array

from withme_node.lap import LAP_MS, lap_diff
from withme_node.motion.steps.log import StepLog
from withme_node.viper import const

# Likeness, where 256 is a perfect repeat. A clear walk has about 200, and hand movements under 60.
_STARTING = const(102)  # speaks for a new bout
_CONTINUING = const(77)  # speaks for a bout that is going on: a turn or a wave of the hand blurs the rhythm
_CLEAR = const(115)  # this frame is walking
_LOST = const(64)  # this frame is not

# Evidence: the likeness above what is asked, summed over frames.
_LIKELY = const(150)  # enough to say that a walk is going on
_CERTAIN = const(512)  # enough to count it: about 1.5 s of clear repeats
_MOST = const(1024)
_WORST_FRAME = const(51)  # so a long walk outlasts 5 s without rhythm

_LEAD_IN_MS = const(2500)  # evidence starts a stride, and the time to notice it, after the first step
_WAITING = const(32)


class Bout:
    """Holds beats back until the rhythm around them is clear, and then logs them. The rest are dropped."""

    def __init__(self, log: StepLog) -> None:
        self._log = log
        self._waiting_ms = array("H", bytes(2 * _WAITING))
        self.end()

    def end(self) -> None:
        self._oldest = self._count = self._likeness = self._evidence = 0
        self.counting = False
        self.stepping = False  # quicker than `counting` to rise and to fall, and less sure

    def beat(self, at_ms: int) -> None:
        if self._count == _WAITING:
            self._pop_ms()
        self._waiting_ms[(self._oldest + self._count) % _WAITING] = at_ms % LAP_MS
        self._count += 1

    def weigh(self, likeness: int, steady: bool, now_ms: int) -> None:
        """Take one frame's likeness, and whether its stride agrees with that of the frame before."""
        likeness = self._likeness = (self._likeness + likeness) >> 1
        evidence = 0
        if self.counting or steady:
            weight = likeness - (_CONTINUING if self.counting else _STARTING)
            evidence = max(0, min(_MOST, self._evidence + max(weight, -_WORST_FRAME)))
        self._evidence = evidence

        if not evidence:
            self.counting = self.stepping = False
            while self._count and lap_diff(now_ms, self._waiting_ms[self._oldest]) > _LEAD_IN_MS:
                self._pop_ms()
        elif likeness < _LOST:
            self.stepping = False
        elif likeness > _CLEAR:
            if self.counting or evidence >= _CERTAIN:
                self.counting = self.stepping = True
                while self._count:
                    self._log.add(self._pop_ms())
            elif evidence >= _LIKELY:
                self.stepping = True

    def _pop_ms(self) -> int:
        at_ms = self._waiting_ms[self._oldest]
        self._oldest = (self._oldest + 1) % _WAITING
        self._count -= 1
        return at_ms
