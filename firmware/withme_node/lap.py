"""A node's own time: milliseconds on a lap of 256 feature windows. Window `n` ends at `n * WINDOW_MS`.

The lap is 64 s, so every wrap is passed once a minute rather than once in twelve days. Anything that
can last longer than half a lap is counted up as a duration instead.
"""

from withme_node.viper import const

SAMPLE_MS = const(50)  # the 20 Hz stream that every default method reads
WINDOW_SAMPLES = const(5)
WINDOW_MS = const(250)
LAP_MS = const(64_000)
_HALF_LAP_MS = const(32_000)


def lap_diff(later_ms: int, earlier_ms: int) -> int:
    """The signed distance between two times that are less than half a lap apart."""
    return (later_ms - earlier_ms + _HALF_LAP_MS) % LAP_MS - _HALF_LAP_MS
