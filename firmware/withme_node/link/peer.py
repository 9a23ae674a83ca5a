"""One node that a wearer listens to."""

from withme_node.lap import WINDOW_MS
from withme_node.link import frame, payloads
from withme_node.link.recent import RecentCounters
from withme_node.link.track import Track
from withme_node.viper import const, micropython, ptr8

_LATEST_REPEAT_MS = const(1500)
_REBOOT_SKIP = const(100)  # counters; a sealed sender leaves out more than this when it reboots, and has a new clock


def _sent_ms(advert: bytearray) -> int:
    return advert[payloads.WINDOW] * WINDOW_MS + advert[payloads.AGE]


@micropython.viper
def _copy_page(advert: ptr8, name: ptr8, page: int, pages: int) -> object:
    """Also clear what a longer name may have left."""
    start = int(payloads.NAME)
    size = int(payloads.PAGE_BYTES)
    for i in range(size):
        name[page * size + i] = advert[start + i]
    for i in range(pages * size, int(payloads.NAME_BYTES)):
        name[i] = 0


class Peer:
    """A slot in the wearer's table. It is free while `sender` is 0."""

    def __init__(self, is_sealed: bool = False) -> None:
        self._is_sealed = is_sealed
        self.track = Track()
        self.counters = RecentCounters()
        self.name = bytearray(payloads.NAME_BYTES)  # padded with zeros; whole once `is_named`
        self.assign(0)

    def assign(self, sender: int) -> None:
        self.sender = sender
        self.is_kept = False  # with the wearer or in their hand, so its slot is safe
        self.tried_windows = 0  # in which it moved while the wearer did, since it last lay still
        self.faults = self.told_faults = 0
        self.rssi_dbm = 0
        self.is_named = False
        self._pages = 0
        self.track.reset()
        self.counters.reset()

    def hear(self, advert: bytearray, rssi_dbm: int, heard_ms: int) -> None:
        """Read a packet, unless it is a repeat."""
        counter = frame.counter_of(advert)
        counters = self.counters
        track = self.track
        if counter > counters.highest:
            if counter - _REBOOT_SKIP > counters.highest:
                track.clock.reset()
            counters.add(counter)
        elif track.silent_ms < _LATEST_REPEAT_MS or self._is_sealed:
            if not counters.is_old(counter):
                counters.add(counter)
                self._take_overtaken(advert, heard_ms)
            return
        else:
            counters.start_at(counter)  # an unsealed sender counts from 0 again when it reboots
            track.clock.reset()
        self.rssi_dbm = rssi_dbm
        track.silent_ms = 0
        self._take(advert, heard_ms)

    def text_name(self) -> str:
        """Its name, or its sender number until every page has come. This allocates."""
        try:
            if self.is_named:
                return bytes(self.name).rstrip(b"\0").decode()
        except UnicodeError:
            pass
        return str(self.sender)

    def _take(self, advert: bytearray, heard_ms: int) -> None:
        kind = frame.kind_of(advert)
        if kind == frame.VERDICT:
            return
        track = self.track
        if advert[payloads.AGE] != payloads.TOO_OLD or not track.clock.known:
            track.clock.observe(_sent_ms(advert), heard_ms)
        track.expire(heard_ms)
        if kind == frame.FEATURE:
            track.take_feature(advert)
            self.faults = 0
        elif kind == frame.STEP:
            track.take_step(advert)
        else:
            track.still = advert[payloads.IS_STILL] & 1 == 1
            self.faults = advert[payloads.FAULTS]
            self._take_page(advert)

    def _take_overtaken(self, advert: bytearray, heard_ms: int) -> None:
        """A packet that comes after a later one may fill a gap, but says nothing of the present."""
        track = self.track
        if not 0 <= track.clock.lateness_ms(_sent_ms(advert), heard_ms) < _LATEST_REPEAT_MS:
            return
        kind = frame.kind_of(advert)
        still = track.still
        if kind == frame.FEATURE:
            track.take_feature(advert)
        elif kind == frame.STEP:
            track.take_step(advert)
        track.still = still

    def _take_page(self, advert: bytearray) -> None:
        page = advert[payloads.PAGE] >> 4
        pages = advert[payloads.PAGE] & 15
        if page < pages <= payloads.NAME_BYTES // payloads.PAGE_BYTES:
            _copy_page(advert, self.name, page, pages)
            self._pages |= 1 << page
            self.is_named = ~self._pages & (1 << pages) - 1 == 0
