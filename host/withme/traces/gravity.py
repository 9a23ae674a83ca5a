"""Finding gravity in a sensor's samples, which proves them acceleration and gives their unit."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from withme.traces.recording import Floats
from withme.traces.spool import median
from withme.traces.table import Series
from withme.traces.units import STANDARD_GRAVITY_M_S2

# Over a second, whatever a body does averages out and gravity is left. A turning wrist shrinks that mean, and a
# runner's swinging arm adds to it.
_WINDOW_S = 1.0
_LEVELS_G = (0.6, 2.2)
_RESTING_G = (0.8, 1.25)  # the worst offset of an uncalibrated chip
_RESTING_SWAY = 0.05
_LEAST_STEADINESS = 0.45  # without gravity, the mean is a small part of the magnitude
# Full-scale shaking hides gravity. It differs from running, written in m/s² without gravity, in having no peaks.
_SHAKEN_G = 4.0
_SHAKEN_CREST = 1.5
_COUNTS_PER_G = (256, 512, 1000, 2048, 4096, 8192, 16384)


@dataclass(frozen=True)
class Pull:
    """The steady part of a sensor's samples, in their own unit."""

    levels: Floats  # the size of each second's mean
    magnitudes: Floats  # each second's mean size
    peaks: Floats  # each second's largest value
    calm_level: float  # in the calmest seconds
    rests: bool  # those seconds are still
    is_whole: bool  # every value is an integer

    def is_gravity(self, per_g: float) -> bool:
        """Whether the samples can be acceleration with gravity in a unit that somebody has stated."""
        return float(np.mean(self._is_near(per_g, _LEVELS_G) | self._is_shaken(per_g))) >= 0.5

    def is_exactly(self, per_g: float) -> bool:
        """Whether nearly every second's mean is too near 1 g for chance, however wild the motion."""
        return float(np.mean(self._is_near(per_g, _RESTING_G) | self._is_shaken(per_g))) >= 0.8

    def guess_per_g(self) -> float | None:
        """The unit in which the samples are clearly acceleration with gravity."""
        sizes = [1.0, STANDARD_GRAVITY_M_S2, 1000.0]
        if self.is_whole and self.calm_level:  # motion raises the level more often than it lowers it
            sizes[2] = min(_COUNTS_PER_G, key=lambda size: abs(math.log(self.calm_level / size / 1.1)))
        is_steady = median(self.levels) > _LEAST_STEADINESS * median(self.magnitudes)
        for size in sizes:
            rests_well = not self.rests or _RESTING_G[0] < self.calm_level / size < _RESTING_G[1]
            if is_steady and rests_well and np.mean(self._is_near(size, _LEVELS_G)) >= 0.7:
                return size
        return None

    def _is_near(self, per_g: float, range_g: tuple[float, float]) -> NDArray[np.bool_]:
        return (self.levels > range_g[0] * per_g) & (self.levels < range_g[1] * per_g)

    def _is_shaken(self, per_g: float) -> NDArray[np.bool_]:
        is_hard = (self.magnitudes > _SHAKEN_G * per_g) & (self.peaks < _SHAKEN_CREST * self.magnitudes)
        return is_hard & (self.levels < _LEAST_STEADINESS * self.magnitudes)


def measure_pull(series: Series) -> Pull:
    """The series must not be empty."""
    parts = []
    is_whole = True
    for rows in series.rows:
        length = min(max(round(_WINDOW_S / series.pace_s), 1), len(rows))
        windows = rows[: len(rows) // length * length, 1:].reshape(-1, length, 3)
        means = windows.mean(axis=1)
        magnitudes = np.linalg.norm(windows, axis=2).mean(axis=1)
        sways = np.linalg.norm(windows.std(axis=1), axis=1)
        parts.append([np.linalg.norm(means, axis=1), magnitudes, np.abs(windows).max(axis=(1, 2)), sways])
        is_whole = is_whole and not (windows % 1).any()
    levels, magnitudes, peaks, sways = np.concatenate(parts, axis=1)
    calmest = np.argsort(sways, kind="stable")[: len(sways) // 10 + 1]
    calm_level = median(levels[calmest])
    return Pull(levels, magnitudes, peaks, calm_level, median(sways[calmest]) < _RESTING_SWAY * calm_level, is_whole)


def unit_name(per_g: float) -> str:
    """As --units spells it."""
    return {1.0: "g", STANDARD_GRAVITY_M_S2: "m/s2", 1000.0: "mg"}.get(per_g, f"{per_g:g}/g")
