"""In the hand: a grip makes the motion of two nodes equal, which says more than correlated.

Two sums answer two questions. *Likeness*: does the tag move as the wrist does? *Trust*: is that the hand's
doing, or do both just ride on one walking body? docs/methods/held.md explains the evidence for each.
Features are in codes, 16 to an octave, and evidence is in points of the score, for a window.
"""

from array import array

from withme_node.dsp.likeness import agreement, forget, new_pair, pause, surge, upright
from withme_node.dsp.logs import log16
from withme_node.relations.window import MISSING, MOVING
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

# The sums, in sixteenths of a point, and then the window in hand.
_LIKENESS = const(0)
_TRUST = const(1)  # biased
_WAS_TRUSTED = const(2)  # since it was last strange
_WEARER = const(3)  # its swing and change, above the noise
_TAG = const(5)
_LIKE = const(7)  # the evidence for each sum, biased
_HAND = const(8)
_BIAS = const(0x8000)

_NO_TURN = const(255)
_NO_NEWS = const(-1)


@micropython.viper
def _misfit(gap: int) -> int:
    """Evidence against, from the gap in a feature that a grip keeps equal: 20 points an octave."""
    if gap < 0:
        gap = 0 - gap
    gap += gap >> 2
    return gap if gap < _WORST else _WORST


@micropython.viper
def _within(value: int, lowest: int, highest: int) -> int:
    return lowest if value < lowest else highest if value > highest else value


@micropython.viper
def _note(sums: ptr16, node: int, swing: int, change: int) -> object:
    sums[node] = swing - _QUIET_SWING if swing > _QUIET_SWING else 0
    sums[node + 1] = change - _QUIET_CHANGE if change > _QUIET_CHANGE else 0


def _read(window: "Window", sums: "array[int]", node: int) -> None:
    if window.state == MOVING:
        _note(sums, node, window.swing, window.change)
    else:
        _note(sums, node, 0, 0)


@micropython.viper
def _compare_levels(sums: ptr16, our_turn: int, their_turn: int) -> object:
    """Start the window's evidence with how nearly equal swing, change and turn are."""
    hand = 0
    misfit = int(_misfit(sums[_TAG + 1] - sums[_WEARER + 1] - _LEVER))
    if our_turn != _NO_TURN and their_turn != _NO_TURN:
        misfit += int(_misfit(int(log16(their_turn + _TURN_NOISE)) - int(log16(our_turn + _TURN_NOISE))))
        hand = _TURNING
    sums[_LIKE] = _BIAS + _GOODWILL - misfit - (int(_misfit(sums[_TAG] - sums[_WEARER] - _LEVER)) >> 1)
    sums[_HAND] = _BIAS + hand - misfit


@micropython.viper
def _weigh_gesture(sums: ptr16, surged: int) -> object:
    """Here and below, a measure is bounded so that it cannot outweigh all the others."""
    gesture = int(_within(surged, -20, 20))
    sums[_LIKE] += gesture >> 1
    sums[_HAND] += 3 * gesture


@micropython.viper
def _weigh_magnitudes(sums: ptr16, shared: int, vertical: int) -> object:
    sums[_LIKE] += int(_within(shared, -16, 64))
    sums[_HAND] -= 3 * int(_within(vertical - _BOUNCING, -8, 32)) >> 2


@micropython.viper
def _add(sums: ptr16, stepping: bool) -> int:
    """Add the window's evidence to both sums, and return the score. No product reaches 2^20."""
    ours = sums[_WEARER] + sums[_WEARER + 1]
    theirs = sums[_TAG] + sums[_TAG + 1]
    liveliness = (ours if ours > theirs else theirs) >> 1
    if liveliness == 0:
        return _NO_NEWS
    like = sums[_LIKE] - _BIAS
    hand = sums[_HAND] - _BIAS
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


class Relation:
    """Weighs each window in which either node moves. While both rest, a held thing stays held."""

    def __init__(self, settings: "Settings") -> None:
        self._pair = new_pair()
        self._sums = array("H", bytes(18))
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
        _read(wearer, self._sums, _WEARER)
        _read(tag, self._sums, _TAG)
        if wearer.state == tag.state == MOVING:
            _compare_levels(self._sums, wearer.turn, tag.turn)
            self._compare_shapes(wearer, tag)
        else:
            _compare_levels(self._sums, _NO_TURN, _NO_TURN)
            pause(self._pair)
        score = _add(self._sums, wearer.stepping and wearer.state == MOVING)
        if score != _NO_NEWS:
            self.score = score
            self.on = score > self._released_score if self.on else score >= self._held_score

    def _compare_shapes(self, wearer: "Window", tag: "Window") -> None:
        _weigh_gesture(self._sums, surge(self._pair, self._sums[_WEARER + 1], self._sums[_TAG + 1]))
        vertical = upright(tag.magnitudes, self._sums[_TAG + 1] + _QUIET_CHANGE)
        _weigh_magnitudes(self._sums, agreement(self._pair, wearer.magnitudes, tag.magnitudes), vertical)
