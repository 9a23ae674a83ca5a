"""Where each kind of packet keeps its fields, and how a node writes them. Offsets count from the advert's start."""

from withme_node.dsp.scales import encode_mg
from withme_node.lap import WINDOW_MS, WINDOW_SAMPLES, lap_diff
from withme_node.link.frame import put
from withme_node.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from withme_node.motion.sense import Motion
    from withme_node.motion.steps.log import StepLog

# Every kind but the verdict
WINDOW = const(14)
AGE = const(15)  # ms from that window's end to the packet's first slot
TOO_OLD = const(255)

# Feature
MAGNITUDES = const(16)
SIZE = const(21)
SWING = const(22)
CHANGE = const(23)
TURN = const(24)
STEPPING = const(25)

# Step
NEW_STEPS = const(16)
STEP_TOTAL = const(17)
FIRST_STEP = const(20)
STEP_GAPS = const(22)
TIMED_STEPS = const(6)
GAP_UNIT_MS = const(10)

# Heartbeat
IS_STILL = const(16)
FAULTS = const(17)
STILL_S = const(18)
PAGE = const(20)
NAME = const(21)
PAGE_BYTES = const(6)
NAME_BYTES = const(18)

# Verdict
WEARER_STEPS = const(14)
WEARER_STATE = const(17)  # the activity, and above it who is walking
WALKER_SHIFT = const(2)
CADENCE = const(18)
TAGS = const(19)
TAG_BYTES = const(4)  # sender (2), state, scores
TAGS_A_VERDICT = const(2)
IS_TOGETHER = const(1)
IS_HELD = const(2)
WHY_SHIFT = const(2)


def stamp_age(advert: bytearray, now_ms: int) -> None:
    """With the window's number, this gives the sender's clock at the moment of sending."""
    age_ms = lap_diff(now_ms, advert[WINDOW] * WINDOW_MS)
    advert[AGE] = age_ms if 0 <= age_ms < TOO_OLD else TOO_OLD


def write_feature(advert: bytearray, motion: "Motion") -> None:
    features = motion.features
    advert[WINDOW] = motion.window
    encode_mg(motion.stream.magnitudes, WINDOW_SAMPLES, advert, MAGNITUDES)
    encode_mg(features.size_mg, 1, advert, SIZE)
    advert[SWING] = features.swing
    advert[CHANGE] = features.change
    advert[TURN] = features.turn
    advert[STEPPING] = 1 if motion.counter.period_ms else 0


def write_step(advert: bytearray, motion: "Motion", new_steps: int) -> None:
    advert[WINDOW] = motion.window
    advert[NEW_STEPS] = min(new_steps, 255)
    put(advert, STEP_TOTAL, 3, motion.steps.total)
    _write_step_times(advert, motion.steps, min(new_steps, TIMED_STEPS) - 1)


def _write_step_times(advert: bytearray, log: "StepLog", back: int) -> None:
    put(advert, FIRST_STEP, 2, log.time_ms(back))
    for i in range(TIMED_STEPS - 1):
        advert[STEP_GAPS + i] = _gap_code(log, back - i) if i < back else 0


def _gap_code(log: "StepLog", back: int) -> int:
    """From the step this far back to the next."""
    gap_ms = lap_diff(log.time_ms(back - 1), log.time_ms(back))
    return max(0, min((gap_ms + GAP_UNIT_MS // 2) // GAP_UNIT_MS, 255))


def name_pages(name: str) -> bytes:
    """As much of a name as fits, cut between characters, and padded to whole pages."""
    while len(name.encode()) > NAME_BYTES:
        name = name[:-1]
    text = name.encode()
    return text + bytes(-len(text) % PAGE_BYTES)


def padded_name(name: str) -> bytearray:
    """A name as a listener holds it."""
    pages = name_pages(name)
    return bytearray(pages + bytes(NAME_BYTES - len(pages)))


def write_heartbeat(advert: bytearray, motion: "Motion", now_ms: int, name: bytes, page: int) -> None:
    advert[WINDOW] = now_ms // WINDOW_MS
    advert[IS_STILL] = 1 if motion.still_windows else 0
    advert[FAULTS] = motion.faults
    put(advert, STILL_S, 2, motion.still_windows >> 2)
    advert[PAGE] = page << 4 | len(name) // PAGE_BYTES
    _write_page(advert, name, page)


def _write_page(advert: bytearray, name: bytes, page: int) -> None:
    for i in range(PAGE_BYTES):
        advert[NAME + i] = name[page * PAGE_BYTES + i]


def wearer_state(motion: "Motion") -> int:
    return motion.activity.kind | (motion.owner.walker << WALKER_SHIFT if motion.owner else 0)


def write_verdict(advert: bytearray, motion: "Motion") -> None:
    """The wearer's own part, and no tags."""
    put(advert, WEARER_STEPS, 3, motion.steps.total)
    advert[WEARER_STATE] = wearer_state(motion)
    advert[CADENCE] = min(motion.activity.cadence, 255)
    for i in range(TAGS_A_VERDICT * TAG_BYTES):
        advert[TAGS + i] = 0


def write_tag_verdict(advert: bytearray, place: int, sender: int, state: int, carry: int, grip: int) -> None:
    """The two scores (0-100) go in four bits each."""
    at = TAGS + place * TAG_BYTES
    advert[at] = sender & 0xFF
    advert[at + 1] = sender >> 8
    advert[at + 2] = state
    advert[at + 3] = (carry * 15 + 50) // 100 << 4 | (grip * 15 + 50) // 100
