"""In the hand: a grip makes the motion of two nodes equal, which says more than correlated.

Two sums answer two questions. *Likeness*: does the tag move as the wrist does? *Trust*: is that the hand's
doing, or do both just ride on one walking body? docs/methods/held.md explains the evidence for each.
Features are in codes, 16 to an octave, and evidence is in points of the score, for a window.
"""

from array import array

from withme_node.dsp.likeness import forget, liken, new_likeness
from withme_node.viper import const, micropython, ptr16

TYPE_CHECKING = False
if TYPE_CHECKING:
    from withme_node.settings import Settings

_HELD_SCORE = const(70)
_RELEASED_SCORE = const(40)

_QUIET_CHANGE = const(60)  # 13 mg: less is the chip's noise
_LIVELY_BITS = const(5)
_LIVELY = const(1 << _LIVELY_BITS)  # evidence counts in full from four times that
_LEVER = const(7)  # a thing in the hand moves a third more than the wrist

_WARINESS = const(11)  # a window that shows nothing either way counts against
_WORST = const(60)  # so that one knock does not let go of anything
_MOST = const(20)  # of a surge or a bounce
_TURNING = const(28)  # a pocket does not turn as the wrist does: under this misfit, two compasses earn trust
_WALKING = const(30)  # a walk shakes the whole body alike
_STRANGE = const(3)  # a likeness this low is a tag that lies still or is someone else's
_DOUBT = const(34)  # what a lack of trust takes from the score: enough to keep a tag from being held
_WALKING_DOUBT = const(70)  # on a walk it takes enough to release one, unless its trust was ever sure
_SURE = const(112)  # trust that gets this far stays while the likeness is above the released score
_OFF_THE_BODY = const(168)  # trust tends to this while a tag misses the wearer's steps: it is in no pocket

_AGREEMENT = const(0)
_SURGE = const(1)
_BOUNCE = const(2)
_TURN_GAP = const(3)
_BIAS = const(0x8000)
_CHANGE = const(7)
_STEPPING = const(9)
_STATE = const(10)
_TAG = const(13)
_MOVING = const(2)

# The sums, in sixteenths of a point.
_LIKENESS = const(0)
_TRUST = const(1)  # biased
_WAS_SURE = const(2)  # since it was last strange


@micropython.viper
def _weigh(sums: ptr16, found: ptr16, pair: ptr16) -> int:
    """Add a window's evidence to both sums, and return the score; or -1 if both rest. No product reaches 2^20."""
    ours = theirs = stepping = 0  # the changes above the noise
    if pair[_STATE] == _MOVING:
        ours = pair[_CHANGE] - _QUIET_CHANGE if pair[_CHANGE] > _QUIET_CHANGE else 0
        stepping = pair[_STEPPING]
    if pair[_TAG + _STATE] == _MOVING:
        theirs = pair[_TAG + _CHANGE] - _QUIET_CHANGE if pair[_TAG + _CHANGE] > _QUIET_CHANGE else 0
    weight = ours if ours > theirs else theirs
    if weight == 0:
        return -1
    if weight > _LIVELY:
        weight = _LIVELY

    gap = theirs - ours - _LEVER
    if gap < 0:
        gap = 0 - gap
    like = hand = walking = 0
    misfit = _WARINESS
    if pair[_STATE] == _MOVING and pair[_TAG + _STATE] == _MOVING:
        gesture = found[_SURGE] - _BIAS
        gesture = _MOST if gesture > _MOST else gesture if gesture > -_MOST else -_MOST
        bounce = found[_BOUNCE] - _BIAS
        misfit += _MOST if bounce > _MOST else bounce if bounce > -_MOST else -_MOST
        agreement = found[_AGREEMENT] - _BIAS
        like = (5 * (-16 if agreement < -16 else 64 if agreement > 64 else agreement) + 3 * gesture + 2) >> 2
        hand = 3 * gesture
        if found[_TURN_GAP] >= _BIAS:
            gap += found[_TURN_GAP] - _BIAS
            hand += _TURNING
        walking = stepping & pair[_TAG + _STEPPING]  # a wrist alone also steps when it stirs a pot
    gap += gap >> 1  # a grip keeps change and turn equal: 24 points an octave
    misfit += gap if gap < _WORST else _WORST
    like = like - misfit if like - misfit > -_WORST else -_WORST
    hand -= misfit + _WALKING if walking else misfit

    likeness = sums[_LIKENESS]
    likeness += ((like << 4) - (3 * (likeness - 800) >> 4)) * weight >> _LIVELY_BITS  # it tends to 50 in about 1.3 s
    if likeness < 0:
        likeness = 0
    elif likeness > 1600:
        likeness = 1600
    trust = sums[_TRUST] - _BIAS
    if likeness <= _STRANGE << 4:
        trust += (((_OFF_THE_BODY if stepping else 0 - _DOUBT) << 4) - trust) >> 2
        sums[_WAS_SURE] = 0
    elif trust < _SURE << 4 or likeness < _RELEASED_SCORE << 4:
        trust += (hand << 4) * weight >> _LIVELY_BITS
        doubt = (_WALKING_DOUBT if walking and sums[_WAS_SURE] == 0 else _DOUBT) << 4
        if trust + doubt < 0:
            trust = 0 - doubt
        elif trust > _SURE << 4:
            trust = _SURE << 4
    if trust >= _SURE << 4:
        sums[_WAS_SURE] = 1
    sums[_LIKENESS] = likeness
    sums[_TRUST] = trust + _BIAS
    if trust < 0:
        likeness += trust
    return likeness >> 4 if likeness > 0 else 0


class Relation:
    """Weighs each window in which either node moves. While both rest, a held thing stays held."""

    def __init__(self, settings: "Settings") -> None:
        self._found = new_likeness()
        self._sums = array("H", (0, 0, 0))
        self.reset()

    def reset(self) -> None:
        self.on = False
        self.score = 0
        forget(self._found)
        self._sums[_LIKENESS] = self._sums[_WAS_SURE] = 0
        self._sums[_TRUST] = _BIAS - (_DOUBT << 4)
        self.tune(_HELD_SCORE, _RELEASED_SCORE)

    def tune(self, held_score: int, released_score: int) -> None:
        self._held_score = held_score
        self._released_score = released_score

    @micropython.native
    def judge(self, pair: "array[int]") -> bool:
        score = _weigh(self._sums, self._found, pair) if liken(self._found, pair) else -1
        if score < 0:
            return False
        self.score = score
        if score > self._released_score if self.on else score < self._held_score:
            return False
        self.on = not self.on
        return True
