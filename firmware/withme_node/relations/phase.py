"""Carried together: one body keeps its parts in step for good, and two bodies drift.

docs/methods/phase.md has the reasoning, and what the method cannot know.
"""

from withme_node.dsp.bounce import bounce, new_bands, settle
from withme_node.dsp.drift import follow, forget, make_home, new_drift
from withme_node.relations.habit import compare, new_habit, unlearn
from withme_node.relations.trust import new_ledger, reconsider, reopen, try_out
from withme_node.viper import const, micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

_STATE = const(10)
_TAG = const(13)
_MISSING = const(0)
_MOVING = const(2)
_SCATTERED = const(0)
_SCORE = const(0)
_LEFT_BEHIND = const(1)

# Slack in the angle, in 256ths of a step. A tag that has strayed from home must hold stiller to be believed.
_JOINING_SLACK = const(32)
_KEEPING_SLACK = const(10)


class Relation:
    """Trusts a tag that keeps in step with the wearer, until one of them walks without the other."""

    def __init__(self, settings: object) -> None:
        self._bands = new_bands()
        self._drift = new_drift()
        self._habit = new_habit()
        self._ledger = new_ledger()
        self.reset()

    def reset(self) -> None:
        self.on = False
        self.score = 0
        self.why = 0
        settle(self._bands)
        forget(self._drift)
        unlearn(self._habit)
        reopen(self._ledger, False)

    @micropython.native
    def judge(self, pair: "array[int]") -> bool:
        wearer = pair[_STATE]
        tag = pair[_TAG + _STATE]
        if tag != _MOVING and not (wearer == _MOVING and (self.on or self.score or tag == _MISSING)):
            return False  # nothing moves, or a tag lies about that is nothing to us
        bands = self._bands
        bounce(bands, pair)
        if not (wearer and tag):  # one is missing
            if wearer:
                compare(self._habit, bands, pair, _SCATTERED)
            return False
        on = self.on
        ledger = self._ledger
        keeping = follow(self._drift, bands, pair, _KEEPING_SLACK if on else _JOINING_SLACK)
        likeness = compare(self._habit, bands, pair, keeping)
        if on:
            why = reconsider(ledger, pair, bands, keeping, likeness)
            if why:
                self.on = False
                self.why = why
                reopen(ledger, why != _LEFT_BEHIND)
        elif try_out(ledger, pair, self._drift, keeping):
            self.on = True
            make_home(self._drift)
        self.score = ledger[_SCORE]
        return on is not self.on
