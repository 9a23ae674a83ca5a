"""How far a tag is trusted to be with the wearer, and what each window does to that."""

from array import array

from withme_node.dsp.drift import AT_HOME, LOCKED, SLIPPING
from withme_node.events import HANDED_OVER, TAKEN
from withme_node.relations.habit import ALIKE, TOO_CALM
from withme_node.viper import const, micropython, ptr16

_CARRIED_MG = const(40)  # the softest walk bounces a thing more than this
_RESTING_BELOW = const(48)  # a thing with an eighth of the wrist's vigour is not on the same body
_EVEN_VOTES = const(4)  # on whether the wearer walks: the last two seconds decide

# Trust, and what one window does to it. Each divisor is the windows from none to full, or back.
_FULL = const(2000)
_IN_STEP = const(_FULL // 21)  # with the lock before it, 7 s: two walkers seldom keep in step for that long
_FADING = const(_FULL // 62)  # a few short walks add up, and the jolts of a ride do not
_DRAGGED = const(_FULL // 80)  # for each 256th of a step: slipping by a third of a step undoes it all
_REASSURING = const(_FULL // 16)
_MAYBE_CHANCE = const(_FULL // 48)  # a busy hand is near any angle for a quarter of the time
_WALKS_ALONE = const(_FULL // 14)  # longer than the pause in which a wrist hangs still
_OUT_OF_STEP = const(_FULL // 10)  # longer than a tag takes to settle in another pocket
_UNEXPLAINED = const(_FULL // 26)  # longer than most gestures
_RESERVE = const(_FULL // 2)  # earned on a walk and lost at its end: things change hands at stops

# Signs that the wearer walks while the tag rests, and what one window does to them.
_WALKED_OFF = const(44)  # 3 s of both signs, or 11 s of steps alone; twice this does without steps
_LIKE_A_WALK = const(3)
_STEPPING = const(1)
_NO_SIGN = const(8)

# What a ledger holds.
SCORE = const(0)  # the trust as 0-100
_TRUST = const(1)  # plus `_FULL`: a tag that was seen on someone else has less than none
_WALKED = const(2)
_VOTES = const(3)


def new_ledger() -> "array[int]":
    return array("H", (0, _FULL, 0, 0))


@micropython.viper
def reopen(ledger: ptr16, in_debt: bool) -> object:
    """The tag is not with the wearer. If it is `in_debt`, it takes twice as long to join."""
    ledger[SCORE] = ledger[_WALKED] = ledger[_VOTES] = 0
    ledger[_TRUST] = 0 if in_debt else _FULL


@micropython.viper
def try_out(ledger: ptr16, is_in_step: bool, drag: int) -> bool:
    """Weigh a tag that is not with the wearer, and that slipped by `drag` 256ths of a step. Says whether it joins."""
    trust = ledger[_TRUST] - _FULL
    least = 0 - _FULL
    if is_in_step:
        trust += _IN_STEP
    elif drag:
        trust -= _DRAGGED * drag
    elif trust > 0:
        trust -= _FADING
        least = 0
    if trust < least:
        trust = least
    if trust > _FULL:
        trust = _FULL
    ledger[_TRUST] = trust + _FULL
    ledger[SCORE] = 100 * trust // _FULL if trust > 0 else 0
    return trust == _FULL


@micropython.viper
def watch(ledger: ptr16, likeness: int, wearer_steps: bool, wearer_vigour: int, tag_vigour: int) -> bool:
    """Add up the signs that the wearer walks. Says whether there are enough since the tag came to rest."""
    signs = _STEPPING if wearer_steps else 0
    if likeness == int(ALIKE):
        signs += _LIKE_A_WALK
    votes = ledger[_VOTES] + (1 if signs else -1)
    if votes >= 0 and votes <= 2 * _EVEN_VOTES:
        ledger[_VOTES] = votes
    walked = ledger[_WALKED] + (signs if signs else 0 - _NO_SIGN)
    if walked < 0 or (tag_vigour > 0 and tag_vigour + _RESTING_BELOW > wearer_vigour):
        walked = 0
    if walked > 2 * _WALKED_OFF:
        walked = 2 * _WALKED_OFF
    ledger[_WALKED] = walked
    return walked >= (_WALKED_OFF if wearer_steps else 2 * _WALKED_OFF)


@micropython.viper
def reconsider(ledger: ptr16, keeping: int, likeness: int, wearer_steps: bool, tag_steps: bool, tag_mg: int) -> int:
    """Weigh whether someone else has a tag that was with the wearer. Returns the reason once no trust is left."""
    trust = ledger[_TRUST] - _FULL
    walks = ledger[_VOTES] > _EVEN_VOTES
    is_locked = keeping == int(LOCKED)
    most = trust if trust > _FULL else _FULL
    least = 0
    if not tag_steps:
        least = trust if trust < _FULL // 2 else _FULL // 2  # shaking without steps is only half a case
    if tag_mg <= _CARRIED_MG and not tag_steps:
        trust += _REASSURING
        most = _FULL
    elif is_locked and walks:
        trust += _REASSURING
        most = _FULL + _RESERVE
    elif likeness == int(TOO_CALM) and not wearer_steps and not is_locked:
        trust -= _WALKS_ALONE
    elif keeping >= int(AT_HOME):
        trust += _REASSURING if walks else _MAYBE_CHANCE
    elif keeping == int(SLIPPING) and likeness == int(ALIKE):
        trust -= _OUT_OF_STEP
    elif tag_steps:
        trust -= _UNEXPLAINED
    if trust > most:
        trust = most
    if trust < least:
        trust = least
    ledger[_TRUST] = trust + _FULL
    ledger[SCORE] = 100 * trust // _FULL if trust < _FULL else 100
    if trust:
        return 0
    return int(HANDED_OVER if walks else TAKEN)
