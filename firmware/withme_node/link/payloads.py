"""How a node writes each kind of packet. The offsets are those of `layout`."""

from withme_node.viper import const, micropython, ptr8, ptr16

_WINDOW_MS = const(250)
_LAP_MS = const(64_000)

_WINDOW_AT = const(14)  # in every kind but the verdict; the packet's age follows

# Feature: five magnitudes and the size; swing, change and turn; stepping.
_FEATURES_AT = const(16)
_IN_MG = const(6)
_FINE_MG = const(1536)  # 8 mg a code up to here, where walking lies; 64 mg a code above
_FINE_CODES = const(192)

# Step
_NEW_STEPS_AT = const(16)
_STEP_TOTAL_AT = const(17)
_FIRST_STEP_AT = const(20)
_STEP_GAPS_AT = const(22)
_TIMED_STEPS = const(6)
_GAP_UNIT_MS = const(10)
_KEPT_STEPS = const(8)

# Heartbeat
_IS_STILL_AT = const(16)
_FAULTS_AT = const(17)
_STILL_S_AT = const(18)
_PAGE_AT = const(20)
_NAME_AT = const(21)
PAGE_BYTES = const(6)
NAME_BYTES = const(18)

# Verdict
_WEARER_STEPS_AT = const(14)
_WEARER_STATE_AT = const(17)  # the activity, and above it who is walking
_WALKER_SHIFT = const(2)
_CADENCE_AT = const(18)
_TAGS_AT = const(19)
_TAG_BYTES = const(4)  # sender (2), state, scores
TAGS_A_VERDICT = const(2)
IS_TOGETHER = const(1)
IS_HELD = const(2)
WHY_SHIFT = const(2)


@micropython.viper
def write_feature(advert: ptr8, window: int, features: ptr16, period_ms: int) -> object:
    """`features` are laid out as in `relations.window`. Magnitudes saturate at 5.6 g."""
    advert[_WINDOW_AT] = window
    for i in range(_IN_MG):
        mg = features[i]
        code = mg >> 3 if mg < _FINE_MG else _FINE_CODES + ((mg - _FINE_MG) >> 6)
        advert[_FEATURES_AT + i] = code if code < 255 else 255
    advert[_FEATURES_AT + _IN_MG] = features[_IN_MG]
    advert[_FEATURES_AT + _IN_MG + 1] = features[_IN_MG + 1]
    advert[_FEATURES_AT + _IN_MG + 2] = features[_IN_MG + 2]
    advert[_FEATURES_AT + _IN_MG + 3] = 1 if period_ms else 0


@micropython.viper
def write_step(advert: ptr8, window: int, new_steps: int, total: int, times_ms: ptr16) -> object:
    """`total` and `times_ms` are a `StepLog`'s."""
    advert[_WINDOW_AT] = window
    advert[_NEW_STEPS_AT] = new_steps if new_steps < 255 else 255
    for i in range(3):
        advert[_STEP_TOTAL_AT + i] = total >> (8 * i) & 0xFF
    step = total + 1 - (new_steps if new_steps < _TIMED_STEPS else _TIMED_STEPS)
    before_ms = times_ms[step & (_KEPT_STEPS - 1)]
    advert[_FIRST_STEP_AT] = before_ms & 0xFF
    advert[_FIRST_STEP_AT + 1] = before_ms >> 8
    for i in range(_TIMED_STEPS - 1):
        gap = 0
        if step < total:
            step += 1
            at_ms = times_ms[step & (_KEPT_STEPS - 1)]
            gap = (at_ms - before_ms + _GAP_UNIT_MS // 2) % _LAP_MS // _GAP_UNIT_MS
            before_ms = at_ms
        advert[_STEP_GAPS_AT + i] = gap if gap < 255 else 255


@micropython.viper
def write_heartbeat(advert: ptr8, now_ms: int, is_still: bool, faults: int, still_s: int) -> object:
    """All but the name."""
    advert[_WINDOW_AT] = now_ms // _WINDOW_MS
    advert[_IS_STILL_AT] = 1 if is_still else 0
    advert[_FAULTS_AT] = faults
    advert[_STILL_S_AT] = still_s & 0xFF
    advert[_STILL_S_AT + 1] = still_s >> 8


@micropython.viper
def turn_page(advert: ptr8, name: ptr8, pages: int) -> object:
    """Put the next page of a name in a heartbeat, in place of the page that it has."""
    page = (advert[_PAGE_AT] >> 4) + 1
    if page == pages or not advert[_PAGE_AT]:
        page = 0
    advert[_PAGE_AT] = page << 4 | pages
    for i in range(PAGE_BYTES):
        advert[_NAME_AT + i] = name[page * PAGE_BYTES + i]


def name_pages(name: str) -> bytearray:
    """As much of a name as fits, cut between characters, and padded to whole pages."""
    while len(name.encode()) > NAME_BYTES:
        name = name[:-1]
    text = name.encode()
    return bytearray(text + bytes(-len(text) % PAGE_BYTES))


@micropython.viper
def write_verdict(advert: ptr8, steps: int, activity: int, walker: int, cadence: int) -> object:
    """The wearer's own part, and no tags."""
    for i in range(3):
        advert[_WEARER_STEPS_AT + i] = steps >> (8 * i) & 0xFF
    advert[_WEARER_STATE_AT] = walker << _WALKER_SHIFT | activity
    advert[_CADENCE_AT] = cadence if cadence < 255 else 255
    for i in range(TAGS_A_VERDICT * _TAG_BYTES):
        advert[_TAGS_AT + i] = 0


@micropython.viper
def write_tag_verdict(advert: ptr8, place: int, sender: int, state: int, carry: int, grip: int) -> object:
    """The two scores (0-100) go in four bits each."""
    at = _TAGS_AT + place * _TAG_BYTES
    advert[at] = sender & 0xFF
    advert[at + 1] = sender >> 8
    advert[at + 2] = state
    advert[at + 3] = (carry * 15 + 50) // 100 << 4 | (grip * 15 + 50) // 100
