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
        settle(self._wrist)
        settle(self._thing)
        forget(self._drift)
        unlearn(self._habit)
        reopen(self._ledger, False)

    def judge(self, wearer: Window, tag: Window) -> None:
        wearer_moves = wearer.state == MOVING
        tag_moves = tag.state == MOVING
        if not (tag_moves or (wearer_moves and (self.on or self.score or tag.state == MISSING))):
            return  # nothing moves, or a tag lies about that is nothing to us
        wrist = self._wrist
        thing = self._thing
        bounce(wrist, wearer.magnitudes, wearer_moves)
        bounce(thing, tag.magnitudes, tag_moves)
        if not wearer_moves and wearer.state == MISSING:
            return
        vigour = (wearer.swing + wearer.change) >> 1 if wearer_moves else 0
        likeness = compare(self._habit, wrist, vigour)
        if not tag_moves and tag.state == MISSING:
            return
        wearer_steps = wearer.stepping
        tag_steps = tag.stepping
        keeping = follow(self._drift, wrist, thing, _KEEPING_SLACK if self.on else _JOINING_SLACK, tag_steps)
        is_in_step = keeping == LOCKED and (wearer_steps or tag_steps)
        if is_in_step:
            learn(self._habit)
        ledger = self._ledger
        if self.on:
            why = watch(ledger, likeness, wearer_steps, vigour, (tag.swing + tag.change) >> 1 if tag_moves else 0)
            why = why or reconsider(ledger, keeping, likeness, wearer_steps, tag_steps, thing[HEIGHT_MG])
            if why and wearer.silent_ms <= _FRESH_MS and tag.silent_ms <= _FRESH_MS:
                self.on = False
                self.why = why
                reopen(ledger, why != LEFT_BEHIND)
        elif try_out(ledger, is_in_step, self._drift[DRAG] if wearer_steps and tag_steps else 0):
            self.on = True
            make_home(self._drift)
        self.score = ledger[SCORE]
