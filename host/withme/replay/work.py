"""Counts what a node does that costs current: adverts, and instructions."""

from collections import Counter
from collections.abc import Sequence

from withme.replay.air import Advert
from withme_node.lap import WINDOW_MS
from withme_node.link import frame
from withme_node.settings import Settings

INSTRUCTIONS = {
    "tag_instructions_per_s": 265_000,
    "wearer_instructions_per_s": 495_000,
    "extra_tag_instructions_per_s": 149_000,
    "still_instructions_per_s": 29_000,
    "seal_instructions_per_packet": 41_000,
}
"""For the default methods, under the names that tools/bench/baseline.json gives them."""

_WINDOW_S = WINDOW_MS / 1000  # a moving tag makes one feature packet for each
_ADVERT_S = 3 * (16 + frame.ADVERT_BYTES) * 8e-6  # on three channels, with 16 bytes of framing, at 1 Mbit/s


class Work:
    """One node's tally. It is read from the outside of packets, so it is the same on every runtime."""

    def __init__(self, settings: Settings) -> None:
        self.adverts = 0
        self.packets = 0  # sent or heard, without repeats
        self.moving_s = 0.0
        self.first_tag_s = 0.0  # of judging a moving tag
        self.extra_tags_s = 0.0  # summed over those judged beside it
        self._settings = settings
        self._recent: set[bytes] = set()

    @property
    def air_s(self) -> float:
        return self.adverts * _ADVERT_S

    def add(self, sent: Sequence[Advert], heard: Sequence[Advert]) -> None:
        """Take the adverts of one stretch."""
        senders = {advert.data: advert.node for advert in (*sent, *heard) if len(advert.data) == frame.ADVERT_BYTES}
        new = senders.keys() - self._recent
        self._recent = set(senders)
        self.adverts += len(sent)
        self.packets += len(new)
        windows = Counter(senders[data] for data in new if frame.kind_of(bytearray(data)) == frame.FEATURE)
        self.moving_s += windows.pop(self._settings.name, 0) * _WINDOW_S
        first, *extra = sorted(windows.values(), reverse=True)[: self._settings.max_tags] or [0]
        self.first_tag_s += first * _WINDOW_S
        self.extra_tags_s += sum(extra) * _WINDOW_S

    def instructions(self, on_s: float) -> float:
        """In all, for a node that was switched on this long."""
        moving_per_s = INSTRUCTIONS["tag_instructions_per_s"]
        return (
            max(on_s - self.moving_s, 0) * INSTRUCTIONS["still_instructions_per_s"]
            + self.moving_s * moving_per_s
            + self.first_tag_s * (INSTRUCTIONS["wearer_instructions_per_s"] - moving_per_s)
            + self.extra_tags_s * INSTRUCTIONS["extra_tag_instructions_per_s"]
            + (self.packets * INSTRUCTIONS["seal_instructions_per_packet"] if self._settings.key else 0)
        )
