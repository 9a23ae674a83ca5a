"""The 31 bytes of an advert, payload aside. docs/protocol.md describes every one."""

from withme_node.viper import const, micropython, ptr8

ADVERT_BYTES = const(31)
VERSION = const(1)

FEATURE = const(0)
STEP = const(1)
HEARTBEAT = const(2)
VERDICT = const(3)

FROM_TAG = const(0)
FROM_WEARER = const(1)
FROM_DEAF_WEARER = const(2)

SEALED = const(0x10)  # a bit of the header

HEADER = const(7)
_SENDER_AT = const(8)
_COUNTER_AT = const(10)
PAYLOAD = const(14)
SEAL = const(27)
COUNTER_MASK = const(0x3FFF_FFFF)  # a board's small ints


def blank(kind: int, origin: int, sender: int) -> bytearray:
    """A new advert, for a node to fill again and again.

    It has flags, then manufacturer data of company 0xFFFF. Others use that number too, so it ends in a marker.
    """
    advert = bytearray(b"\x02\x01\x06\x1b\xff\xff\xff" + bytes(SEAL - HEADER) + b"with")
    advert[HEADER] = VERSION << 5 | origin << 2 | kind
    put(advert, _SENDER_AT, 2, sender)
    return advert


@micropython.viper
def is_ours(advert: ptr8, length: int) -> bool:
    """Whether an advert has the form of a packet, sealed or not. Only a `Gate` can tell whose it is."""
    if length != ADVERT_BYTES or advert[0] != 2 or advert[1] != 1 or advert[2] != 6 or advert[3] != 0x1B:
        return False
    header = advert[HEADER]
    if advert[4] & advert[5] & advert[6] != 0xFF or header >> 5 != VERSION or header >> 2 & 3 > FROM_DEAF_WEARER:
        return False
    if advert[_SENDER_AT] | advert[_SENDER_AT + 1] == 0 or advert[_COUNTER_AT + 3] >= 0x40:
        return False
    if header & SEALED:
        return True
    return advert[SEAL] << 8 | advert[SEAL + 1] == 0x7769 and advert[SEAL + 2] << 8 | advert[SEAL + 3] == 0x7468


@micropython.viper
def is_sealed(advert: ptr8) -> bool:
    return advert[HEADER] & SEALED != 0


@micropython.viper
def kind_of(advert: ptr8) -> int:
    return advert[HEADER] & 3


@micropython.viper
def origin_of(advert: ptr8) -> int:
    return advert[HEADER] >> 2 & 3


@micropython.viper
def sender_of(advert: ptr8) -> int:
    return advert[_SENDER_AT] | advert[_SENDER_AT + 1] << 8


@micropython.viper
def counter_of(advert: ptr8) -> int:
    at = _COUNTER_AT
    return advert[at] | advert[at + 1] << 8 | advert[at + 2] << 16 | advert[at + 3] << 24


def set_counter(advert: bytearray, counter: int) -> None:
    put(advert, _COUNTER_AT, 4, counter)


@micropython.viper
def put(advert: ptr8, at: int, size: int, value: int) -> object:
    """Write the low `size` bytes of a number, least first."""
    for i in range(size):
        advert[at + i] = value >> (8 * i) & 0xFF
