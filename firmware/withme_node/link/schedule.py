"""A node's timetable: its lap time, which packet fills each 100 ms advertising slot, and when it needs samples.

They share one kernel, since on most ticks nothing else has to run.
"""

from array import array

from withme_node.viper import const, micropython, ptr32

# A plan has the kind of packet in its lowest two bits, and these.
IS_NEW = const(4)  # the packet has not gone out before
NOTHING = const(8)  # there is no packet
IS_AT_REST = const(16)
NEW_LAP = const(32)
WANTS_SAMPLES = const(64)  # by the next slot, there will be enough for another window

_HEARTBEAT = const(2)
_VERDICT = const(3)
_KINDS = const(4)
# Two bits for each of feature (3), step (2), heartbeat (1: another soon follows) and verdict (2), lowest first.
_COPIES = const(0b10_01_10_11)
_STILL_BEAT_MS = const(2000)
_MOVING_BEAT_MS = const(4000)  # features already show that it is there
_BURST = const(3)  # heartbeats in a row: enough for every page of a name
_LONGEST_REST_MS = const(0xFFFF * 1000)  # as much as a heartbeat can say
_SLOT_MS = const(100)
_SAMPLE_LAG_MS = const(30)  # a window is whole once the sample that ends it has been taken, and that may be slow
_WINDOW_MS = const(250)
_LAP_MS = const(64_000)
_LONGEST_PAUSE_MS = const(32_000)  # a longer one counts as this, so two lap times always give the time between
_TICKS_MASK = const(0x3FFF_FFFF)

# A schedule starts with the copies that have gone out of each kind's newest packet. Setting one to 0 queues a packet.
LAST_WINDOW = const(4)  # the caller keeps this up
_SLOT_TICKS_MS = const(5)  # the last slot, by the board's counter
_SLOT_AT_MS = const(6)  # and in lap time
_BEATS_OWED = const(7)
_BEAT_MS = const(8)  # since the last heartbeat
_VERDICT_MS = const(9)
_VERDICT_EVERY_MS = const(10)  # 0 for never
_REST = const(11)  # `IS_AT_REST` or 0
_RESTED_MS = const(12)


def new_schedule(ticks_ms: int) -> "array[int]":
    all_sent = [_COPIES >> 2 * kind & 3 for kind in range(_KINDS)]
    return array("i", all_sent + [0, ticks_ms, ticks_ms % _LAP_MS, _BURST, 0, 0, 0, 0, 0])


def set_pace(schedule: "array[int]", is_still: bool, has_new_fault: bool, verdict_every_ms: int) -> None:
    """Coming to rest, and a fault's coming or going, bring a burst of heartbeats."""
    if has_new_fault or (is_still and not schedule[_REST]):
        schedule[_BEATS_OWED] = _BURST
        schedule[_RESTED_MS] = 0
    schedule[_REST] = IS_AT_REST if is_still else 0
    schedule[_VERDICT_EVERY_MS] = verdict_every_ms


@micropython.viper
def lap_time_ms(schedule: ptr32, ticks_ms: int) -> int:
    """The lap time of the coming slot."""
    elapsed_ms = (ticks_ms - schedule[_SLOT_TICKS_MS]) & _TICKS_MASK
    if elapsed_ms > _LONGEST_PAUSE_MS:
        elapsed_ms = _LONGEST_PAUSE_MS if elapsed_ms < _TICKS_MASK >> 1 else 0  # time never runs backwards
    now_ms = schedule[_SLOT_AT_MS] + elapsed_ms
    return now_ms if now_ms < _LAP_MS else now_ms - _LAP_MS


@micropython.viper
def rested_s(schedule: ptr32) -> int:
    return schedule[_RESTED_MS] // 1000 if schedule[_REST] else 0


@micropython.viper
def until_beat_ms(schedule: ptr32, least_rest_ms: int) -> int:
    """How long a node at rest has nothing to say; 0 if it has not yet rested for this long."""
    return _STILL_BEAT_MS - schedule[_BEAT_MS] if schedule[_RESTED_MS] >= least_rest_ms else 0


@micropython.viper
def plan_slot(schedule: ptr32, ticks_ms: int) -> int:
    """A new packet goes first, in the order of the kinds; then the repeat of whichever has gone out least."""
    plan = schedule[_REST]
    elapsed_ms = (ticks_ms - schedule[_SLOT_TICKS_MS]) & _TICKS_MASK
    if elapsed_ms > _LONGEST_PAUSE_MS:
        elapsed_ms = _LONGEST_PAUSE_MS if elapsed_ms < _TICKS_MASK >> 1 else 0
    now_ms = schedule[_SLOT_AT_MS] + elapsed_ms
    if now_ms >= _LAP_MS:
        now_ms -= _LAP_MS
        plan |= NEW_LAP
    schedule[_SLOT_TICKS_MS] = ticks_ms
    schedule[_SLOT_AT_MS] = now_ms
    since_window_ms = now_ms - schedule[LAST_WINDOW] * _WINDOW_MS
    if since_window_ms < 0:
        since_window_ms += _LAP_MS
    if since_window_ms + _SLOT_MS >= _WINDOW_MS + _SAMPLE_LAG_MS:
        plan |= WANTS_SAMPLES

    beat_ms = schedule[_BEAT_MS] + elapsed_ms
    if schedule[_BEATS_OWED] or beat_ms >= (_STILL_BEAT_MS if schedule[_REST] else _MOVING_BEAT_MS):
        beat_ms = _MOVING_BEAT_MS  # and no more, however long it waits for a slot
        schedule[_HEARTBEAT] = 0
    schedule[_BEAT_MS] = beat_ms
    if schedule[_VERDICT_EVERY_MS] and schedule[_VERDICT]:
        schedule[_VERDICT_MS] = schedule[_VERDICT_MS] + elapsed_ms
        if schedule[_VERDICT_MS] >= schedule[_VERDICT_EVERY_MS]:
            schedule[_VERDICT] = 0
    if schedule[_REST] and schedule[_RESTED_MS] < _LONGEST_REST_MS:
        rested_ms = schedule[_RESTED_MS] + elapsed_ms
        schedule[_RESTED_MS] = rested_ms if rested_ms < _LONGEST_REST_MS else _LONGEST_REST_MS

    best = NOTHING
    fewest = 3
    kind = 0
    while kind < _KINDS and fewest:
        sent = schedule[kind]
        if sent < fewest and sent < _COPIES >> 2 * kind & 3:
            best = kind
            fewest = sent
        kind += 1
    if best != NOTHING:
        schedule[best] = fewest + 1
    if fewest:
        return plan | best
    if best == _HEARTBEAT:
        schedule[_BEAT_MS] = 0
        if schedule[_BEATS_OWED]:
            schedule[_BEATS_OWED] = schedule[_BEATS_OWED] - 1
    elif best == _VERDICT:
        schedule[_VERDICT_MS] = 0
    return plan | best | IS_NEW


def take_back(schedule: "array[int]", kind: int) -> None:
    """A new packet could not go out after all, and waits for another slot."""
    schedule[kind] = 0
    if kind == _HEARTBEAT:
        schedule[_BEATS_OWED] = _BURST
