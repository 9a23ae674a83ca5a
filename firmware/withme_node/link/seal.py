"""Encrypts a packet's payload and then authenticates the packet. This is the one part of a node that allocates."""

from withme_node.link import frame
from withme_node.link.frame import HEADER, PAYLOAD, SEAL
from withme_node.link.hmac import Hmac
from withme_node.viper import const, micropython, ptr8

_HEADER = const(7)
_PAYLOAD = const(14)
_SEAL = const(27)
_SEAL_BYTES = const(4)
_FIRST_COUNTER_MASK = const(0x3FF_FFFF)  # a sixteenth of all counters


@micropython.viper
def _cipher(source: ptr8, stream: ptr8, target: ptr8) -> object:
    """Copy a packet up to its seal, with the payload enciphered or deciphered."""
    for i in range(_HEADER, _PAYLOAD):
        target[i] = source[i]
    for i in range(_SEAL - _PAYLOAD):
        target[_PAYLOAD + i] = source[_PAYLOAD + i] ^ stream[i]


@micropython.viper
def _ends_in(advert: ptr8, digest: ptr8) -> bool:
    """It takes the same time wherever they differ."""
    difference = 0
    for i in range(_SEAL_BYTES):
        difference |= advert[_SEAL + i] ^ digest[i]
    return difference == 0


class Seal:
    """What follows from a group's key, which is given in hex."""

    def __init__(self, key: str) -> None:
        group = Hmac(bytes.fromhex(key))
        self._stream = Hmac(group.digest(b"withme 1 encrypt"))
        self._check = Hmac(group.digest(b"withme 1 authenticate"))
        # Groups use the same sender numbers. Counting from different places tells them apart without hashing.
        start = group.digest(b"withme 1 first counter")
        self.first_counter = int.from_bytes(start[:4], "little") & _FIRST_COUNTER_MASK

    def close(self, plain: bytearray, sealed: bytearray) -> None:
        """Write the sealed form of a packet into another advert."""
        _cipher(plain, self._stream_of(plain), sealed)
        sealed[HEADER] |= frame.SEALED
        sealed[SEAL:] = self._check.digest(sealed[HEADER:SEAL])[:_SEAL_BYTES]

    def open(self, sealed: bytearray, plain: bytearray) -> bool:
        """If the seal holds, write the packet into an unsealed advert."""
        if not _ends_in(sealed, self._check.digest(sealed[HEADER:SEAL])):  # type: ignore[arg-type]
            return False
        _cipher(sealed, self._stream_of(sealed), plain)
        plain[HEADER] &= ~frame.SEALED
        return True

    def _stream_of(self, advert: bytearray) -> ptr8:
        """The key stream depends on the sender and the counter."""
        return self._stream.digest(advert[HEADER + 1 : PAYLOAD])  # type: ignore[return-value]
