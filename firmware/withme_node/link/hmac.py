"""HMAC-SHA256 (RFC 2104), from the one hash that every port has."""

import sys
from hashlib import sha256

from withme_node.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_BLOCK_BYTES = const(64)
_IS_MICROPYTHON = sys.implementation.name == "micropython"
_MOST_HOLES = const(256)  # about 100,000 instructions at a time


def _fill_holes(below: object) -> None:
    """MicroPython looks for room from the lowest free block on, so a hole there makes each hash search the whole heap.

    Put a scrap in each hole that was too small for this object. That lasts until the next collection.
    """
    address = id(below)
    for i in range(_MOST_HOLES):
        if id((i,)) > address:
            return


class Hmac:
    """Keeps a key's two padded blocks. MicroPython cannot copy a hash, so each digest hashes them again."""

    def __init__(self, key: bytes) -> None:
        if len(key) > _BLOCK_BYTES:
            key = sha256(key).digest()
        key += bytes(_BLOCK_BYTES - len(key))
        self._inner = bytes(byte ^ 0x36 for byte in key)
        self._outer = bytes(byte ^ 0x5C for byte in key)

    def digest(self, message: "bytes | bytearray | memoryview") -> "Any":  # noqa: ANN401
        """32 bytes, untyped so that a kernel may read them as it does a buffer."""
        inner = sha256(self._inner)
        if _IS_MICROPYTHON:
            _fill_holes(inner)
        inner.update(message)
        outer = sha256(self._outer)
        outer.update(inner.digest())
        return outer.digest()
