"""What a wearer makes of one tag."""

from withme_node import events
from withme_node.link.payloads import IS_HELD, IS_TOGETHER, NAME_BYTES, WHY_SHIFT, name_pages
from withme_node.methods import carry_method, grip_method

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable

    from withme_node.events import Report
    from withme_node.link.peer import Peer
    from withme_node.settings import Settings

    Thresholds = list[tuple[bytearray, list[int]]]


def thresholds_of(settings: "Settings") -> "Thresholds":
    """The grip thresholds, each with its tag's name as a `Peer` holds it."""
    return [
        ((name_pages(name) + bytes(NAME_BYTES))[:NAME_BYTES], pair) for name, pair in settings.grip_thresholds.items()
    ]


class Bond:
    """Has a method for each question, and reports what they change their minds about."""

    def __init__(self, peer: "Peer", settings: "Settings", report: "Report") -> None:
        self.peer = peer
        self.carry = carry_method(settings)
        self.grip = grip_method(settings)
        self.judge_carry = self.carry.judge  # looking a method up costs as much as calling it
        self.judge_grip: Callable[[array[int]], bool] = self.grip.judge
        self.sender = 0  # stays after the tag has gone, until its place is used again or it comes back
        self.state = 0  # as a verdict packet has it
        self.news_of = 0  # the sender whose state is still to be broadcast, even if its place has since been taken
        self.news = 0  # that state
        self._report = report
        self._is_open = False

    def review(self, thresholds: "Thresholds") -> None:
        """Follow a tag's coming, naming and going."""
        peer = self.peer
        peer.follow()
        if not peer.sender:
            return
        if not self._is_open or peer.sender != self.sender:
            self._open()
        if peer.is_out_of_range():
            self._close()
        elif peer.is_named:
            for name, pair in thresholds:
                if name == peer.name:
                    self.grip.tune(pair[0], pair[1])

    def tell(self) -> None:
        """Report whichever method has changed its mind."""
        if self.carry.on != bool(self.state & IS_TOGETHER):
            self._set_together(self.carry.on, self.carry.why)
        if self.grip.on != bool(self.state & IS_HELD):
            self._toggle_held()

    def _toggle_held(self) -> None:
        self.state ^= IS_HELD
        self._announce(events.HELD if self.state & IS_HELD else events.RELEASED, 0)

    def _set_together(self, on: bool, why: int) -> None:
        self.state &= IS_HELD
        self.state |= IS_TOGETHER if on else why << WHY_SHIFT
        self._announce(events.TOGETHER if on else events.APART, 0 if on else why)

    def _announce(self, event: int, detail: int) -> None:
        self.news_of = self.sender
        self.news = self.state
        self.peer.keep(self.state & (IS_TOGETHER | IS_HELD) != 0)
        self._report(event, self.sender, detail)

    def _open(self) -> None:
        self._is_open = True
        self.sender = self.peer.sender
        self.state = 0
        self.carry.reset()
        self.grip.reset()

    def _close(self) -> None:
        if self.state & IS_HELD:
            self._toggle_held()
        if self.state & IS_TOGETHER:
            self._set_together(False, events.OUT_OF_RANGE)
        self.carry.reset()
        self.grip.reset()
        self._is_open = False
        self.peer.free()
