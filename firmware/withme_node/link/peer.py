"""One node that a wearer listens to."""

from withme_node.lap import WINDOW_MS
from withme_node.link import frame, payloads
from withme_node.link.recent import RecentCounters
from withme_node.link.track import Track


class Peer:
    """A slot in the wearer's table. It is free while `sender` is 0."""

    def __init__(self) -> None:
        self.track = Track()
        self.counters = RecentCounters()
        self.name = bytearray(payloads.NAME_BYTES)  # padded with zeros; whole once `is_named`
        self.assign(0)

    def assign(self, sender: int) -> None:
        self.sender = sender
        self.is_kept = False  # with the wearer or in their hand, so its slot is safe
        self.tried_windows = 0  # in which it moved while the wearer did, since it last lay still
        self.faults = 0
        self.rssi_dbm = 0
        self.is_named = False
        self._pages = 0
        self.track.reset()
        self.counters.reset()

    def take(self, advert: bytearray, rssi_dbm: int, heard_ms: int) -> None:
        """Read a packet that is not a repeat."""
        self.counters.add(frame.counter_of(advert))
        self.rssi_dbm = rssi_dbm
        track = self.track
        track.silent_ms = 0
        kind = frame.kind_of(advert)
        if kind == frame.VERDICT:
            return
        if advert[payloads.AGE] != payloads.TOO_OLD or not track.clock.known:
            track.clock.observe(advert[payloads.WINDOW] * WINDOW_MS + advert[payloads.AGE], heard_ms)
        track.expire(heard_ms)
        if kind == frame.FEATURE:
            track.take_feature(advert)
        elif kind == frame.STEP:
            track.take_step(advert)
        else:
            track.still = advert[payloads.IS_STILL] & 1 == 1
            self.faults = advert[payloads.FAULTS]
            self._take_page(advert)

    def text_name(self) -> str:
        """Its name, or its sender number until every page has come. This allocates."""
        try:
            if self.is_named:
                return bytes(self.name).rstrip(b"\0").decode()
        except UnicodeError:
            pass
        return str(self.sender)

    def _take_page(self, advert: bytearray) -> None:
        page = advert[payloads.PAGE] >> 4
        pages = advert[payloads.PAGE] & 15
        if not page < pages <= payloads.NAME_BYTES // payloads.PAGE_BYTES:
            return
        for i in range(payloads.PAGE_BYTES):
            self.name[page * payloads.PAGE_BYTES + i] = advert[payloads.NAME + i]
        for i in range(pages * payloads.PAGE_BYTES, payloads.NAME_BYTES):
            self.name[i] = 0
        self._pages |= 1 << page
        whole = (1 << pages) - 1
        self.is_named = self._pages & whole == whole
