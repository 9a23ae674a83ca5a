"""Keeps two commands from changing one file at once. The system drops the lock if its holder dies."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from withme.errors import UserError


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Wait for our turn. The lock cannot be on the file itself, which each writer replaces."""
    target = path.resolve()
    with ExitStack() as stack:
        try:
            if sys.platform == "win32":
                import msvcrt

                beside = stack.enter_context(target.with_name(f".{target.name}.lock").open("wb"))
                msvcrt.locking(beside.fileno(), msvcrt.LK_LOCK, 1)
            else:
                import fcntl

                folder = os.open(target.parent, os.O_RDONLY)
                stack.callback(os.close, folder)
                fcntl.flock(folder, fcntl.LOCK_EX)
        except OSError as error:
            raise UserError(f"cannot write {path}: {error.strerror}") from None
        yield
