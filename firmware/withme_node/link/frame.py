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
_SENDER = const(8)
_COUNTER = const(10)
PAYLOAD = const(14)
SEAL = const(27)
COUNTER_MASK = const(0x3FFF_FFFF)  # a board's small ints

# Flags, then manufacturer data of company 0xFFFF. Others use that number too, so an unsealed packet ends in a marker.
_BLANK = bytearray(b"\x02\x01\x06\x1b\xff\xff\xff" + bytes(SEAL - HEADER) + b"with")


def blank(kind: int, origin: int, sender: int) -> bytearray:
    """A new advert, for a node to fill again and again."""
    advert = bytearray(_BLANK)
    advert[HEADER] = VERSION << 5 | origin << 2 | kind
    put(advert, _SENDER, 2, sender)
    return advert


def is_ours(advert: bytearray, length: int) -> bool:
    """Whether an advert has the form of a packet, sealed or not. Only a `Gate` can tell whose it is."""
    return length == ADVERT_BYTES and _matches(advert, _BLANK)


@micropython.viper
def _matches(advert: ptr8, pattern: ptr8) -> bool:
    for i in range(HEADER):
        if advert[i] != pattern[i]:
            return False
    header = advert[HEADER]
    if header >> 5 != VERSION or header >> 2 & 3 > FROM_DEAF_WEARER:
        return False
    if header & SEALED == 0:
        for i in range(SEAL, ADVERT_BYTES):
            if advert[i] != pattern[i]:
                return False
    return advert[_SENDER] | advert[_SENDER + 1] != 0 and advert[_COUNTER + 3] < 0x40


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
    return advert[_SENDER] | advert[_SENDER + 1] << 8


@micropython.viper
def counter_of(advert: ptr8) -> int:
    return advert[_COUNTER] | advert[_COUNTER + 1] << 8 | advert[_COUNTER + 2] << 16 | advert[_COUNTER + 3] << 24


def set_counter(advert: bytearray, counter: int) -> None:
    put(advert, _COUNTER, 4, counter)


@micropython.viper
def put(advert: ptr8, at: int, size: int, value: int) -> object:
    """Write the low `size` bytes of a number, least first."""
    for i in range(size):
        advert[at + i] = value >> (8 * i) & 0xFF


@micropython.viper
def get(advert: ptr8, at: int, size: int) -> int:
    """Read what `put` wrote. It must be under 2^30."""
    value = 0
    for i in range(size):
        value |= advert[at + i] << (8 * i)
    return value
