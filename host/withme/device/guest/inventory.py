"""Which files a board has."""

import hashlib
import os

_FOLDER = 0x4000


def _digest(path: str) -> str:
    digest = hashlib.sha256()
    with open(path, "rb") as file:
        while chunk := file.read(512):
            digest.update(chunk)
    return digest.digest()[:8].hex()


def inventory(paths: "list[str]") -> None:
    """Print each of these that exists and all that is in it, children first: a digest or `-`, a size and a path."""
    for path in paths:
        try:
            found = os.stat(path)
        except OSError:
            continue
        if found[0] & _FOLDER:
            inventory([path + "/" + name for name in os.listdir(path)])
            print("-", 0, path)
        else:
            print(_digest(path), found[6], path)
