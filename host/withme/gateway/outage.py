"""Tells of a connection's troubles once, however often it is tried again."""

from collections.abc import Callable

RETRY_S = 1.0


class Outage:
    """`reason` is None while all is well."""

    def __init__(self, complain: Callable[[str], None], recovery: str) -> None:
        self.reason: str | None = None
        self._complain = complain
        self._recovery = recovery

    def begin(self, reason: str) -> None:
        if reason != self.reason:
            self._complain(f"{reason}; trying again")
        self.reason = reason

    def end(self) -> None:
        if self.reason:
            self._complain(self._recovery)
        self.reason = None
