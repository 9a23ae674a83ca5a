"""Carried together: one body keeps its parts in step for good, and two bodies drift.

docs/methods/phase.md has the reasoning, and what the method cannot know.
"""

from withme_node.dsp.bounce import ANGLE, CLARITY, HEIGHT_MG, PACE, bounce, new_band, settle
from withme_node.dsp.drift import AT_HOME, DRAG, LOCKED, follow, forget, make_home, new_drift
from withme_node.events import HANDED_OVER, LEFT_BEHIND, TAKEN
from withme_node.relations.habit import ALIKE, TOO_CALM, compare, learn, new_habit, unlearn
from withme_node.relations.window import MISSING, MOVING, Window
from withme_node.viper import const

_FAINTEST_MG = const(12)  # a bounce below this is the sensor's noise, and has no angle
_CARRIED_MG = const(40)  # the softest walk bounces a thing more than this
_RESTING_BELOW = const(48)  # a thing with an eighth of the wrist's vigour is not on the same body
_FRESH_MS = const(2250)  # a still node says so every 2 s; after that it may be moving unheard
_EVEN_VOTES = const(4)  # on whether the wearer walks: the last two seconds decide

# Slack in the angle, in 256ths of a step. A tag that has strayed from home must hold stiller to be believed.
_JOINING_SLACK = const(32)
_KEEPING_SLACK = const(10)

# Trust in a tag, and what one window does to it. Each divisor is the windows from none to full, or back.
_FULL = const(2000)
_IN_STEP = const(_FULL // 21)  # with the lock before it, 7 s: two walkers seldom keep in step for that long
_FADING = const(_FULL // 62)  # a few short walks add up, and the jolts of a ride do not
_DRAGGED = const(_FULL // 80)  # for each 256th of a step: slipping by a third of a step undoes it all
_REASSURING = const(_FULL // 16)
_MAYBE_CHANCE = const(_FULL // 48)  # a busy hand is near any angle for a quarter of the time
_WALKS_ALONE = const(_FULL // 14)  # longer than the pause in which a wrist hangs still
_SLIPPING = const(_FULL // 10)  # longer than a tag takes to settle in another pocket
_UNEXPLAINED = const(_FULL // 26)  # longer than most gestures
_RESERVE = const(_FULL // 2)  # earned on a walk and lost at its end: things change hands at stops

# Signs that the wearer walks while the tag rests, and what one window does to them.
_WALKED_OFF = const(44)  # 3 s of both signs, or 11 s of steps alone; twice this does without steps
_LIKE_A_WALK = const(3)
_STEPPING = const(1)
_NO_SIGN = const(8)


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
        self.reset()

    def reset(self) -> None:
        self.on = False
        self.score = 0
        self.why = 0
        self._trust = 0  # negative for a tag that was seen on someone else
        self._walked = 0
        self._votes = 0
        settle(self._wrist)
        settle(self._thing)
        forget(self._drift)
        unlearn(self._habit)

    def judge(self, wearer: Window, tag: Window) -> None:
        if tag.state != MOVING and (wearer.state != MOVING or not (self.on or self._trust > 0 or tag.state == MISSING)):
            return  # nothing moves, or a tag lies about that is nothing to us
        wrist = self._wrist
        bounce(wrist, wearer.magnitudes, wearer.state == MOVING)
        bounce(self._thing, tag.magnitudes, tag.state == MOVING)
        if wearer.state == MISSING:
            return
        vigour = _vigour(wearer)
        likeness = compare(self._habit, wrist[HEIGHT_MG], wrist[PACE], vigour)
        if tag.state == MISSING:
            return
        keeping = self._follow_angle(tag.stepping)
        is_in_step = keeping == LOCKED and (wearer.stepping or tag.stepping)
        if is_in_step:
            learn(self._habit)
        if self.on:
            self._watch_wearer(likeness == ALIKE, wearer.stepping, _vigour(tag) <= max(vigour - _RESTING_BELOW, 0))
            self._reconsider(keeping, likeness, wearer.stepping, tag.stepping)
            if wearer.silent_ms <= _FRESH_MS and tag.silent_ms <= _FRESH_MS:
                self._part_if_sure(wearer.stepping)
        else:
            self._try_out(is_in_step, wearer.stepping and tag.stepping)
        self.score = max(0, min(100 * self._trust // _FULL, 100))

    def _follow_angle(self, tag_steps: bool) -> int:
        wrist = self._wrist
        thing = self._thing
        has_angle = wrist[HEIGHT_MG] > _FAINTEST_MG and thing[HEIGHT_MG] > _FAINTEST_MG
        weight = wrist[CLARITY] * thing[CLARITY] if has_angle else 0
        slack = _KEEPING_SLACK if self.on else _JOINING_SLACK
        return follow(self._drift, wrist[ANGLE] - thing[ANGLE], weight, slack, tag_steps)

    def _try_out(self, is_in_step: bool, both_step: bool) -> None:
        """Weigh a tag that is not with the wearer. One that has slipped before has more to make up."""
        trust = self._trust
        if is_in_step:
            trust += _IN_STEP
        elif both_step and self._drift[DRAG]:
            trust = max(trust - _DRAGGED * self._drift[DRAG], -_FULL)
        elif trust > 0:
            trust = max(trust - _FADING, 0)
        if trust >= _FULL:
            trust = _FULL
            self.on = True
            self._walked = self._votes = 0
            make_home(self._drift)
        self._trust = trust

    def _watch_wearer(self, is_alike: bool, steps: bool, tag_rests: bool) -> None:
        """Add up the signs that the wearer walks, and those since the tag came to rest."""
        signs = (_LIKE_A_WALK if is_alike else 0) + (_STEPPING if steps else 0)
        if signs:
            self._votes = min(self._votes + 1, 2 * _EVEN_VOTES)
            self._walked = min(self._walked + signs, 2 * _WALKED_OFF) if tag_rests else 0
        else:
            self._votes = max(self._votes - 1, 0)
            self._walked = max(self._walked - _NO_SIGN, 0) if tag_rests else 0

    def _reconsider(self, keeping: int, likeness: int, wearer_steps: bool, tag_steps: bool) -> None:
        """Weigh whether someone else has a tag that was with the wearer."""
        trust = self._trust
        most = max(trust, _FULL)
        if not (tag_steps or self._thing[HEIGHT_MG] > _CARRIED_MG):
            weight = _REASSURING
            most = _FULL
        elif keeping == LOCKED and self._votes > _EVEN_VOTES:
            weight = _REASSURING
            most = _FULL + _RESERVE
        elif keeping != LOCKED and likeness == TOO_CALM and not wearer_steps:
            weight = -_WALKS_ALONE
        elif keeping >= AT_HOME:
            weight = _REASSURING if self._votes > _EVEN_VOTES else _MAYBE_CHANCE
        elif likeness == ALIKE and self._drift[DRAG]:
            weight = -_SLIPPING
        else:
            weight = -_UNEXPLAINED if tag_steps else 0
        least = 0 if tag_steps else min(trust, _FULL // 2)  # shaking without steps is only half a case
        self._trust = max(least, min(trust + weight, most))

    def _part_if_sure(self, wearer_steps: bool) -> None:
        if self._walked >= (_WALKED_OFF if wearer_steps else 2 * _WALKED_OFF):
            self.on = False
            self.why = LEFT_BEHIND
            self._trust = 0
        elif not self._trust:
            self.on = False
            self.why = HANDED_OVER if self._votes > _EVEN_VOTES else TAKEN
            self._trust = -_FULL
