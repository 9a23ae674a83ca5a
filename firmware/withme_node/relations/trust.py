"""How far a tag is trusted to be with the wearer, and what each window does to that."""

from array import array

from withme_node.viper import const, micropython, ptr16

_FRESH_MS = const(2250)  # a still node says so every 2 s; after that it may be moving unheard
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
_STEPS_ALONE = const(1)
_NO_SIGN = const(8)

_DRAG = const(0)
_SLIPPING = const(1)
_AT_HOME = const(3)
_LOCKED = const(4)
_HEIGHT_MG = const(2)
_BAND = const(9)
_TOO_CALM = const(0)
_ALIKE = const(2)
_LEFT_BEHIND = const(1)
_TAKEN = const(2)
_HANDED_OVER = const(3)
_SWING = const(6)
_CHANGE = const(7)
_STEPPING = const(9)
_STATE = const(10)
_UNVOUCHED_MS = const(12)
_TAG = const(13)
_MOVING = const(2)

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
def try_out(ledger: ptr16, pair: ptr16, drift: ptr16, keeping: int) -> bool:
    """Weigh a tag that is not with the wearer, and say whether it joins."""
    trust = ledger[_TRUST] - _FULL
    least = 0 - _FULL
    if keeping == _LOCKED and (pair[_STEPPING] or pair[_TAG + _STEPPING]):
        trust += _IN_STEP
    elif drift[_DRAG] and pair[_STEPPING] and pair[_TAG + _STEPPING]:
        trust -= _DRAGGED * drift[_DRAG]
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
def reconsider(ledger: ptr16, pair: ptr16, bands: ptr16, keeping: int, likeness: int) -> int:
    """Weigh a tag that is with the wearer. Return the reason for parting, once there is one; else 0."""
    wearer_steps = pair[_STEPPING]
    tag_steps = pair[_TAG + _STEPPING]
    is_fresh = pair[_UNVOUCHED_MS] <= _FRESH_MS and pair[_TAG + _UNVOUCHED_MS] <= _FRESH_MS

    # Has the wearer walked off since it came to rest?
    signs = (_STEPS_ALONE if wearer_steps else 0) + (_LIKE_A_WALK if likeness == _ALIKE else 0)
    votes = ledger[_VOTES] + (1 if signs else -1)
    if votes >= 0 and votes <= 2 * _EVEN_VOTES:
        ledger[_VOTES] = votes
    walked = ledger[_WALKED] + (signs if signs else -_NO_SIGN)
    wearer_vigour = (pair[_SWING] + pair[_CHANGE]) >> 1 if pair[_STATE] == _MOVING else 0
    tag_vigour = (pair[_TAG + _SWING] + pair[_TAG + _CHANGE]) >> 1 if pair[_TAG + _STATE] == _MOVING else 0
    if walked < 0 or (tag_vigour > 0 and tag_vigour + _RESTING_BELOW > wearer_vigour):
        walked = 0
    ledger[_WALKED] = walked if walked < 2 * _WALKED_OFF else 2 * _WALKED_OFF
    if walked >= (_WALKED_OFF if wearer_steps else 2 * _WALKED_OFF):
        return _LEFT_BEHIND if is_fresh else 0

    # Or has someone else got it? A proxy's wearer who was still when last heard may be walking with it by now.
    if pair[_STATE] != _MOVING and pair[_UNVOUCHED_MS] > _FRESH_MS:
        return 0
    trust = ledger[_TRUST] - _FULL
    walks = ledger[_VOTES] > _EVEN_VOTES
    is_locked = keeping == _LOCKED
    most = trust if trust > _FULL else _FULL
    least = 0
    if not tag_steps:
        least = trust if trust < _FULL // 2 else _FULL // 2  # shaking without steps is only half a case
    if bands[_BAND + _HEIGHT_MG] <= _CARRIED_MG and not tag_steps:
        trust += _REASSURING
        most = _FULL
    elif is_locked and walks:
        trust += _REASSURING
        most = _FULL + _RESERVE
    elif likeness == _TOO_CALM and not wearer_steps and not is_locked:
        trust -= _WALKS_ALONE
    elif keeping >= _AT_HOME:
        trust += _REASSURING if walks else _MAYBE_CHANCE
    elif keeping == _SLIPPING and likeness == _ALIKE:
        trust -= _OUT_OF_STEP
    elif tag_steps:
        trust -= _UNEXPLAINED
    if trust > most:
        trust = most
    if trust < least:
        trust = least
    ledger[_TRUST] = trust + _FULL
    ledger[SCORE] = 100 * trust // _FULL if trust < _FULL else 100
    if trust or not is_fresh:
        return 0
    return _HANDED_OVER if walks else _TAKEN
