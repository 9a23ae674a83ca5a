"""The last four seconds of one node's motion, as its packets told it."""

from withme_node.lap import LAP_MS, WINDOW_MS, window_diff
from withme_node.link import payloads
from withme_node.link.peer_clock import PeerClock
from withme_node.viper import const, micropython, ptr8

MISSING = const(0)  # lost, or the sensor failed: no evidence either way
STILL = const(1)  # the node said that it lies still, and has not said otherwise
MOVING = const(2)  # its features are known; a node sends them until it has been quiet for 2 s

# A row is a window's state and steps, then the ten bytes of a feature packet from its magnitudes on.
STATE = const(0)
STEPS = const(1)
FEATURES = const(2)
_FEATURE_BYTES = const(10)
_ROW_BYTES = const(12)
ROWS = const(16)

_PATIENCE_MS = const(400)  # by then a window's last repeat has come
_STEP_LAG = const(3)  # windows, by which a step packet's repeat has come


@micropython.viper
def _copy_features(advert: ptr8, start: int, rows: ptr8, row: int) -> object:
    rows[row + STATE] = MOVING
    for i in range(_FEATURE_BYTES):
        rows[row + FEATURES + i] = advert[start + i]


def row_of(window: int) -> int:
    return window % ROWS * _ROW_BYTES


class Track:
    """A ring of windows on the sender's clock. Every window up to `newest` has a row, if only to say `MISSING`."""

    def __init__(self) -> None:
        self.rows = bytearray(ROWS * _ROW_BYTES)
        self.clock = PeerClock()
        self.newest = 0
        self.reset()

    def reset(self) -> None:
        self.clock.reset()
        self.still = False
        self.silent_ms = 0
        self._restart(0)

    def take_feature(self, advert: bytearray) -> None:
        window = advert[payloads.WINDOW]
        if window_diff(window, self.newest) > -ROWS:
            self.reach(window)
            _copy_features(advert, payloads.MAGNITUDES, self.rows, row_of(window))
        self.still = False

    def take_step(self, advert: bytearray) -> None:
        self._step_window = (advert[payloads.WINDOW] + _STEP_LAG) & 0xFF
        self._new_steps = advert[payloads.NEW_STEPS]
        self.still = False

    def expire(self, now_ms: int) -> None:
        """Stop waiting for windows that are overdue."""
        window = (now_ms - self.clock.offset_ms - _PATIENCE_MS) % LAP_MS // WINDOW_MS
        if window != self.newest:
            if -ROWS // 2 < window_diff(window, self.newest) < ROWS:
                self.reach(window)
            else:
                self._restart(window)  # the sender's clock has jumped, or we have slept

    def reach(self, window: int) -> None:
        """Open a row for each window up to this one."""
        while window_diff(window, self.newest) > 0:
            self.newest = newest = (self.newest + 1) & 0xFF
            row = row_of(newest)
            self.rows[row + STATE] = STILL if self.still else MISSING
            self.rows[row + STEPS] = 0
            if newest == self._step_window:
                self.rows[row + STEPS] = self._new_steps
                self._new_steps = 0

    def _restart(self, window: int) -> None:
        self.newest = window
        self._step_window = self._new_steps = 0
        for i in range(ROWS):
            self.rows[i * _ROW_BYTES + STATE] = MISSING
            self.rows[i * _ROW_BYTES + STEPS] = 0
