"""Carried together: one body keeps its parts in step for good, and two bodies drift."""

from withme_node.events import HANDED_OVER, LEFT_BEHIND, TAKEN
from withme_node.relations.window import MISSING, MOVING, Window
from withme_node.viper import const

_GRAVITY_MG = const(1000)
_CEILING = const(240)


class Relation:
    """Adds up the evidence that a tag bounces with the wearer's steps."""

    def __init__(self, settings: object) -> None:
        self.reset()

    def reset(self) -> None:
        self.on = False
        self.score = 0
        self.why = 0
        self._sum = self._shared = self._total = 0

    def judge(self, wearer: Window, tag: Window) -> None:
        if wearer.state == MISSING or tag.state == MISSING:
            return
        if wearer.state == MOVING and tag.state == MOVING:
            self._shared -= self._shared >> 2
            self._total -= self._total >> 2
            for i in range(5):
                ours = (wearer.magnitudes[i] - _GRAVITY_MG) >> 3
                theirs = (tag.magnitudes[i] - _GRAVITY_MG) >> 3
                self._shared += ours * theirs
                self._total += abs(ours * theirs)
        if wearer.stepping and tag.stepping:
            self._add(12 if 2 * self._shared > self._total else -20, HANDED_OVER)
        elif wearer.stepping and tag.state != MOVING:
            self._add(-30, LEFT_BEHIND)
        elif tag.stepping:
            self._add(-20, TAKEN)

    def _add(self, weight: int, why: int) -> None:
        self._sum = max(0, min(_CEILING, self._sum + weight))
        self.score = 100 * self._sum // _CEILING
        if self._sum == _CEILING:
            self.on = True
        elif self.on and not self._sum:
            self.on = False
            self.why = why
