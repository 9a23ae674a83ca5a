"""Carried together: one body keeps its parts in step for good, and two bodies drift.

docs/methods/phase.md has the reasoning, and what the method cannot know.
"""

from withme_node.dsp.bounce import HEIGHT_MG, bounce, new_band, settle
from withme_node.dsp.drift import DRAG, LOCKED, follow, forget, make_home, new_drift
from withme_node.events import LEFT_BEHIND
from withme_node.relations.habit import compare, learn, new_habit, unlearn
from withme_node.relations.trust import SCORE, new_ledger, reconsider, reopen, try_out, watch
from withme_node.relations.window import MISSING, MOVING, Window
from withme_node.viper import const

_FRESH_MS = const(2250)  # a still node says so every 2 s; after that it may be moving unheard

# Slack in the angle, in 256ths of a step. A tag that has strayed from home must hold stiller to be believed.
_JOINING_SLACK = const(32)
_KEEPING_SLACK = const(10)


def _vigour(window: Window) -> int:
    """How hard a node moves: 16 * log2(mg)."""
    return (window.swing + window.change) >> 1 if window.state == MOVING else 0


class Relation:
    """Trusts a tag that keeps in step with the wearer, until one of them walks without the other."""

    def __init__(self, settings: object) -> None:
        self._wrist = new_band()
        self._thing = new_band()
        self._drift = new_drift()
        self._habit = new_habit()
        self._ledger = new_ledger()
        self.reset()

    def reset(self) -> None:
        self.on = False
        self.score = 0
        self.why = 0
        self._likeness = self._keeping = 0  # what `compare` and `follow` found in this window
        settle(self._wrist)
        settle(self._thing)
        forget(self._drift)
        unlearn(self._habit)
        reopen(self._ledger, False)

    def judge(self, wearer: Window, tag: Window) -> None:
        if tag.state != MOVING and not (wearer.state == MOVING and (self.on or self.score or tag.state == MISSING)):
            return  # nothing moves, or a tag lies about that is nothing to us
        bounce(self._wrist, wearer.magnitudes, wearer.state == MOVING)
        bounce(self._thing, tag.magnitudes, tag.state == MOVING)
        if wearer.state == MISSING:
            return
        self._likeness = compare(self._habit, self._wrist, _vigour(wearer))
        if tag.state == MISSING:
            return
        slack = _KEEPING_SLACK if self.on else _JOINING_SLACK
        self._keeping = follow(self._drift, self._wrist, self._thing, slack, tag.stepping)
        self._decide(wearer, tag)
        self.score = self._ledger[SCORE]

    def _decide(self, wearer: Window, tag: Window) -> None:
        is_in_step = self._keeping == LOCKED and (wearer.stepping or tag.stepping)
        if is_in_step:
            learn(self._habit)
        if self.on:
            why = self._reason_to_part(wearer, tag)
            if why and wearer.silent_ms <= _FRESH_MS and tag.silent_ms <= _FRESH_MS:
                self.on = False
                self.why = why
                reopen(self._ledger, why != LEFT_BEHIND)
        elif try_out(self._ledger, is_in_step, self._drift[DRAG] if wearer.stepping and tag.stepping else 0):
            self.on = True
            make_home(self._drift)

    def _reason_to_part(self, wearer: Window, tag: Window) -> int:
        if watch(self._ledger, self._likeness, wearer.stepping, _vigour(wearer), _vigour(tag)):
            return LEFT_BEHIND
        return reconsider(
            self._ledger, self._keeping, self._likeness, wearer.stepping, tag.stepping, self._thing[HEIGHT_MG]
        )
