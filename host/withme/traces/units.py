"""The spellings of units. Each table says how many of a unit make one of ours."""

import re
import unicodedata

STANDARD_GRAVITY_M_S2 = 9.80665


def _spellings(sizes: dict[str, float]) -> dict[str, float]:
    return {name: size for names, size in sizes.items() for name in names.split()}


PER_SECOND = _spellings(
    {
        "s sec secs second seconds": 1.0,
        "ms msec millis millisecond milliseconds": 1e3,
        "us usec micros microsecond microseconds": 1e6,
        "ns nsec nanos nanosecond nanoseconds": 1e9,
        "min minutes": 1 / 60,
    }
)
PER_G = _spellings(
    {
        "g gs gforce": 1.0,
        "mg millig": 1e3,
        "m/s2 m/s/s ms2 mps2 mss m/sec2 m/ss": STANDARD_GRAVITY_M_S2,
        "cm/s2": STANDARD_GRAVITY_M_S2 * 100,
        "mm/s2": STANDARD_GRAVITY_M_S2 * 1000,
        "ft/s2": STANDARD_GRAVITY_M_S2 / 0.3048,
    }
)
PER_MICROTESLA = _spellings(
    {"ut microtesla": 1.0, "nt": 1e3, "mt": 1e-3, "t tesla": 1e-6, "gauss": 0.01, "mgauss milligauss": 10.0}
)
TURN_RATES = frozenset(
    ["deg/s", "deg/sec", "degrees/s", "°/s", "o/s", "dps", "mdps", "rad/s", "rad/sec", "rads", "rps"]
)
PLACES_AND_ANGLES = frozenset(["m", "cm", "mm", "px", "m/s", "deg", "°", "rad"])


def spelling(text: str) -> str:
    """The form in which the tables hold a unit: `m/s²`, `M/S^2` and `m s-2` all become keys of PER_G."""
    plain = unicodedata.normalize("NFKC", text).lower().replace("μ", "u").removeprefix("in ")
    return re.sub(r"[\s^*·._'\-−]", "", plain)
