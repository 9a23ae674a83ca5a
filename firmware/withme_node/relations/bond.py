"""What a wearer makes of one tag."""

from withme_node import events
from withme_node.lap import LAP_MS, WINDOW_MS, window_diff
from withme_node.link import payloads
from withme_node.link.peers import TRIAL_WINDOWS
from withme_node.link.track import MOVING, ROWS, STILL
from withme_node.methods import carry_method, grip_method
from withme_node.relations.align import show, show_earlier
from withme_node.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from withme_node.events import Report
    from withme_node.link.peer import Peer
    from withme_node.link.track import Track
    from withme_node.relations.window import Window
    from withme_node.settings import Settings

_OUT_OF_RANGE_MS = const(30_000)


class Bond:
    """Shows the methods each of a tag's windows once the wearer's is known too, and reports what changes."""

    def __init__(self, peer: "Peer", settings: "Settings", report: "Report") -> None:
        self.peer = peer
        self.carry = carry_method(settings)
        self.grip = grip_method(settings)
        self.sender = 0  # stays after the tag has gone, until the slot is used again
        self.state = 0  # as a verdict packet has it
        self.is_news = False  # the state has not been broadcast yet
        self._report = report
        self._thresholds = [(payloads.padded_name(name), pair) for name, pair in settings.grip_thresholds.items()]
        self._is_tuned = False
        self._judged = 0
        self._is_open = False

    def update(self, wearer: "Track", elapsed_ms: int, now_ms: int, mine: "Window", theirs: "Window") -> None:
        """Catch up with a tag that has a slot. The two windows are scratch space."""
        if self._keep_up(elapsed_ms, now_ms):
            while self._judged != self.peer.track.newest and self._show_wearer(wearer, mine):
                self._judged = (self._judged + 1) & 0xFF
                show(self.peer.track, self._judged, theirs)
                self._judge(mine, theirs)

    def _keep_up(self, elapsed_ms: int, now_ms: int) -> bool:
        """Let time pass for the tag. Says whether it is still in range."""
        peer = self.peer
        track = peer.track
        if not self._is_open or peer.sender != self.sender:
            self._open()
        track.silent_ms += elapsed_ms
        if track.silent_ms >= _OUT_OF_RANGE_MS:
            self._close()
            return False
        if peer.is_named and not self._is_tuned:
            self._tune()
        track.expire(now_ms)
        if self._judged != track.newest and not 0 <= window_diff(track.newest, self._judged) < ROWS:
            self._judged = track.newest
        return True

    def _show_wearer(self, wearer: "Track", mine: "Window") -> bool:
        """The wearer during the tag's next window, if that is known yet."""
        end_ms = ((self._judged + 1) * WINDOW_MS + self.peer.track.clock.offset_ms - wearer.clock.offset_ms) % LAP_MS
        covering = (end_ms + WINDOW_MS - 1) // WINDOW_MS
        if window_diff(wearer.newest, covering) < 0:
            return False
        show_earlier(wearer, covering, -end_ms % WINDOW_MS, mine)
        return True

    def _judge(self, mine: "Window", theirs: "Window") -> None:
        peer = self.peer
        if theirs.state == STILL:
            peer.tried_windows = 0
        elif mine.state == MOVING and peer.tried_windows < TRIAL_WINDOWS:
            peer.tried_windows += 1
        carry = self.carry
        carry.judge(mine, theirs)
        if carry.on != (self.state & payloads.IS_TOGETHER != 0):
            self._set_together(carry.on, carry.why)
        grip = self.grip
        grip.judge(mine, theirs)
        if grip.on != (self.state & payloads.IS_HELD != 0):
            self._toggle_held()

    def _tune(self) -> None:
        self._is_tuned = True
        for i in range(len(self._thresholds)):
            name, pair = self._thresholds[i]
            if name == self.peer.name:
                self.grip.tune(pair[0], pair[1])

    def _toggle_held(self) -> None:
        self.state ^= payloads.IS_HELD
        self._tell(events.HELD if self.state & payloads.IS_HELD else events.RELEASED, 0)

    def _set_together(self, on: bool, why: int) -> None:
        self.state &= payloads.IS_HELD
        self.state |= payloads.IS_TOGETHER if on else why << payloads.WHY_SHIFT
        self._tell(events.TOGETHER if on else events.APART, 0 if on else why)

    def _tell(self, event: int, detail: int) -> None:
        self.is_news = True
        self.peer.is_kept = self.state & (payloads.IS_TOGETHER | payloads.IS_HELD) != 0
        self._report(event, self.sender, detail)

    def _open(self) -> None:
        self._is_open = True
        self.sender = self.peer.sender
        self.state = 0
        self.is_news = self._is_tuned = False
        self._judged = (self.peer.track.newest - 1) & 0xFF
        self.carry.reset()
        self.grip.reset()

    def _close(self) -> None:
        if self.state & payloads.IS_HELD:
            self._toggle_held()
        if self.state & payloads.IS_TOGETHER:
            self._set_together(False, events.OUT_OF_RANGE)
        self.carry.reset()
        self.grip.reset()
        self._is_open = False
        self.peer.assign(0)
