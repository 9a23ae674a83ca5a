"""In the hand: a grip makes the motion of two nodes equal, which says more than correlated.

Two sums answer two questions. *Likeness*: does the tag move as the wrist does? *Trust*: is that the hand's
doing, or do both just ride on one walking body? docs/methods/held.md explains the evidence for each.
Features are in codes, 16 to an octave, and evidence is in points of the score, for a window.
"""

from array import array

from withme_node.dsp.likeness import agreement, forget, new_pair, pause, surge, upright
from withme_node.dsp.logs import log16
from withme_node.relations.window import MISSING, MOVING, NO_TURN
from withme_node.viper import const, micropython, ptr16

TYPE_CHECKING = False
if TYPE_CHECKING:
    from withme_node.relations.window import Window
    from withme_node.settings import Settings

_HELD_SCORE = const(70)
_RELEASED_SCORE = const(32)

_QUIET_SWING = const(68)  # 19 mg and 13 mg: below these a feature is the chip's noise
_QUIET_CHANGE = const(60)
_LIVELY = const(32)  # evidence counts in full from four times that
_LEVER = const(7)  # a thing in the hand is further out than the wrist, and moves a third more
_TURN_NOISE = const(2)  # half degrees: about 0.8 µT across the Earth's field
_BOUNCING = const(-21)  # with more of its motion than this (40 %) up and down, a tag may be riding on a body

_GOODWILL = const(10)  # offsets the misfit that noise and unaligned windows leave in a real grip
_WORST = const(48)  # so that one knock does not let go of anything
_TURNING = const(16)  # a pocket does not turn as the wrist does: under this misfit, two compasses earn trust
_STEPPING = const(18)  # a walk shakes the whole body alike
_STRANGE = const(3)  # a likeness this low is a tag that lies still or is someone else's
_DOUBT = const(34)  # what a lack of trust takes from the score: enough to keep a tag from being held
_WALKING_DOUBT = const(70)  # on a walk it takes enough to release one, unless that was ever trusted
_SURE = const(112)  # trust that gets this far stays while the likeness is above the released score
_OFF_THE_BODY = const(168)  # trust tends to this while a tag misses the wearer's steps: it is in no pocket

# The sums, in sixteenths of a point.
_LIKENESS = const(0)
_TRUST = const(1)  # biased
_WAS_TRUSTED = const(2)  # since it was last strange
_BIAS = const(0x8000)


@micropython.viper
def _misfit(gap: int) -> int:
    """Evidence against, from the gap in a feature that a grip keeps equal: 20 points an octave."""
    if gap < 0:
        gap = 0 - gap
    gap += gap >> 2
    return gap if gap < _WORST else _WORST


@micropython.viper
def _add(sums: ptr16, like: int, hand: int, liveliness: int, stepping: bool) -> int:
    """Add a window's evidence to both sums, and return the score. No product reaches 2^20."""
    weight = liveliness if liveliness < _LIVELY else _LIVELY
    if like + _WORST < 0:
        like = 0 - _WORST
    likeness = sums[_LIKENESS]
    likeness += ((like << 4) - (3 * (likeness - 800) >> 4)) * weight // _LIVELY  # it tends to 50 in about 1.3 s
    if likeness < 0:
        likeness = 0
    elif likeness > 1600:
        likeness = 1600
    trust = sums[_TRUST] - _BIAS
    if likeness <= _STRANGE << 4:
        trust += (((_OFF_THE_BODY if stepping else 0 - _DOUBT) << 4) - trust) >> 2
        sums[_WAS_TRUSTED] = 0
    elif trust < _SURE << 4 or likeness < _RELEASED_SCORE << 4:
        trust += ((hand - _STEPPING if stepping else hand) << 4) * weight // _LIVELY
        doubt = (_WALKING_DOUBT if stepping and sums[_WAS_TRUSTED] == 0 else _DOUBT) << 4
        if trust + doubt < 0:
            trust = 0 - doubt
        elif trust > _SURE << 4:
            trust = _SURE << 4
    if trust >= 0:
        sums[_WAS_TRUSTED] = 1
    sums[_LIKENESS] = likeness
    sums[_TRUST] = trust + _BIAS
    if trust < 0:
        likeness += trust
    return likeness >> 4 if likeness > 0 else 0


@micropython.viper
def _within(value: int, lowest: int, highest: int) -> int:
    return lowest if value < lowest else highest if value > highest else value


class Relation:
    """Weighs each window in which either node moves. While both rest, a held thing stays held."""

    def __init__(self, settings: "Settings") -> None:
        self._pair = new_pair()
        self._sums = array("H", (0, 0, 0))
        self.reset()

    def reset(self) -> None:
        self.on = False
        self.score = 0
        forget(self._pair)
        self._sums[_LIKENESS] = self._sums[_WAS_TRUSTED] = 0
        self._sums[_TRUST] = _BIAS - (_DOUBT << 4)
        self.tune(_HELD_SCORE, _RELEASED_SCORE)

    def tune(self, held_score: int, released_score: int) -> None:
        self._held_score = held_score
        self._released_score = released_score

    def judge(self, wearer: "Window", tag: "Window") -> None:
        if wearer.state == MISSING or tag.state == MISSING:
            return
        our_swing = their_swing = our_change = their_change = 0  # above the noise
        stepping = False
        if wearer.state == MOVING:
            our_swing = _within(wearer.swing - _QUIET_SWING, 0, 255)
            our_change = _within(wearer.change - _QUIET_CHANGE, 0, 255)
            stepping = wearer.stepping
        if tag.state == MOVING:
            their_swing = _within(tag.swing - _QUIET_SWING, 0, 255)
            their_change = _within(tag.change - _QUIET_CHANGE, 0, 255)
        misfit = _misfit(their_change - our_change - _LEVER)
        like = _GOODWILL - (_misfit(their_swing - our_swing - _LEVER) >> 1)
        hand = 0
        if wearer.state == tag.state == MOVING:
            gesture = _within(surge(self._pair, our_change, their_change), -20, 20)
            like += _within(agreement(self._pair, wearer.magnitudes, tag.magnitudes), -16, 64) + (gesture >> 1)
            bounce = _within(upright(tag.magnitudes, their_change + _QUIET_CHANGE) - _BOUNCING, -8, 32)
            hand = 3 * gesture - (3 * bounce >> 2)
            if wearer.turn != NO_TURN and tag.turn != NO_TURN:
                misfit += _misfit(log16(tag.turn + _TURN_NOISE) - log16(wearer.turn + _TURN_NOISE))
                hand += _TURNING
        else:
            pause(self._pair)
        liveliness = max(our_swing + our_change, their_swing + their_change) >> 1
        if liveliness:
            self.score = score = _add(self._sums, like - misfit, hand - misfit, liveliness, stepping)
            self.on = score > self._released_score if self.on else score >= self._held_score
