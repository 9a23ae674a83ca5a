"""The clock of live sources."""

import sys
import time
from collections.abc import Callable


def stopwatch() -> Callable[[], float]:
    """Seconds from now on. It runs while the computer sleeps, so that what changed overnight is no news at dawn."""
    started_s = _uptime_s()
    return lambda: _uptime_s() - started_s


def _uptime_s() -> float:
    if sys.platform == "linux":
        return time.clock_gettime(time.CLOCK_BOOTTIME)
    if sys.platform == "darwin":
        return time.clock_gettime(time.CLOCK_MONOTONIC)
    return time.monotonic()
