"""One node that a wearer listens to: what changes too seldom to need a kernel."""

from withme_node.link.payloads import NAME_BYTES
from withme_node.viper import const, micropython, ptr8, ptr32

_SENDER = const(0)
_IS_KEPT = const(3)
_SILENT_MS = const(5)
_FAULTS = const(6)
_OUT_OF_RANGE_MS = const(30_000)

_PAGE_AT = const(20)
_NAME_AT = const(21)
_PAGE_BYTES = const(6)
_NAME_BYTES = const(18)
_WHOLE = const(0b111)


@micropython.viper
def _copy_page(advert: ptr8, name: ptr8) -> int:
    """Return a bit for this page, and for each that the name does not have; those are cleared."""
    page = advert[_PAGE_AT] >> 4
    pages = advert[_PAGE_AT] & 15
    if page >= pages or pages * _PAGE_BYTES > _NAME_BYTES:
        return 0
    for i in range(_PAGE_BYTES):
        name[page * _PAGE_BYTES + i] = advert[_NAME_AT + i]
    for i in range(pages * _PAGE_BYTES, _NAME_BYTES):
        name[i] = 0
    return (1 << page | _WHOLE << pages) & _WHOLE


class Peer:
    """A record of the table. It is free while `sender` is 0."""

    def __init__(self, table: ptr32, place: int) -> None:
        self.place = place
        self.sender = table[place + _SENDER]
        self.name = bytearray(NAME_BYTES)  # padded with zeros; whole once `is_named`
        self.is_named = False
        self._pages = self._told_faults = 0
        self._table = table

    def follow(self) -> None:
        """Catch up with the table, which may have given the record to another tag."""
        sender = self._table[self.place + _SENDER]
        if sender != self.sender:
            self.sender = sender
            self.is_named = False
            self._pages = self._told_faults = 0

    def read_name(self, heartbeat: bytearray) -> bool:
        """True if that made it whole."""
        self.follow()
        self._pages |= _copy_page(heartbeat, self.name)
        if self.is_named or self._pages != _WHOLE:
            return False
        self.is_named = True
        return True

    def text_name(self) -> str:
        """Its name, or its sender number until every page has come. This allocates."""
        try:
            if self.is_named:
                return bytes(self.name).rstrip(b"\0").decode()
        except UnicodeError:
            pass
        return str(self.sender)

    def new_faults(self) -> "int | None":
        """Its sensor's faults, if they have changed since the last call."""
        faults = self._table[self.place + _FAULTS]
        if faults == self._told_faults:
            return None
        self._told_faults = faults
        return faults

    def is_out_of_range(self) -> bool:
        return self._table[self.place + _SILENT_MS] == _OUT_OF_RANGE_MS

    def keep(self, is_kept: bool) -> None:
        """Say whether its place is safe from other tags."""
        self._table[self.place + _IS_KEPT] = is_kept

    def free(self) -> None:
        self._table[self.place + _SENDER] = 0
        self.follow()
