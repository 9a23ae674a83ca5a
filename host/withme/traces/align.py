"""The offset between two clocks, from motion that both sensors felt."""

import numpy as np

from withme.traces.recording import Floats, Recording

SEARCH_S = 300.0  # either way; clocks that are set by hand are off by minutes
_STRETCH_S = 600.0  # over longer, two crystals drift apart by more than a sample
_RATE_HZ = 50
_FLOOR_G = 0.03  # above a resting sensor's noise
_HIGHEST_HZ = 6.0  # what two places on a body share, and the slowest recording holds
_BAND_HZ = 0.04  # narrower than the peak of a steady walk
_LEAST_SCORE = 5.0  # standard deviations: the best of some thousand chance matches reaches about 4
_LEAST_LEAD = 1.3  # over the best offset outside the peak
_FADE_S = 2.0  # or the cut ends of any two recordings would match
_PEAK_S = 0.25


def find_offset_s(wearer: Recording, tag: Recording) -> float | None:
    """What to add to the tag's times, or None if no offset stands out."""
    start_s = max(tag.start_s, _busiest_s(tag, wearer) - _STRETCH_S / 2)
    end_s = min(tag.end_s, start_s + _STRETCH_S)
    wearer_start_s = max(wearer.start_s, start_s - SEARCH_S)
    ours = _motion(wearer, wearer_start_s, min(wearer.end_s, end_s + SEARCH_S))
    theirs = _motion(tag, start_s, end_s)
    if ours is None or theirs is None:
        return None
    scores = _correlate(ours, theirs)
    best = int(np.argmax(scores))
    is_rival = np.abs(np.arange(len(scores)) - best) > _PEAK_S * _RATE_HZ
    if scores[best] <= max(_LEAST_SCORE * scores.std(), _LEAST_LEAD * scores[is_rival].max()):
        return None
    return wearer_start_s - start_s + (best - len(theirs) + 1) / _RATE_HZ


def _busiest_s(tag: Recording, wearer: Recording) -> float:
    """The middle of the tag's liveliest minute within reach of the wearer's recording."""
    minutes: dict[float, float] = {}
    for block in tag.blocks():
        change_g = np.abs(np.diff(np.linalg.norm(block.accel_g, axis=1), prepend=1))
        found, index = np.unique(block.t // 60 * 60 + 30, return_inverse=True)
        for middle_s, total_g in zip(found.tolist(), np.bincount(index, change_g).tolist(), strict=True):
            if wearer.start_s - 60 < middle_s < wearer.end_s + 60:
                minutes[middle_s] = minutes.get(middle_s, 0.0) + total_g
    return max(minutes, key=minutes.__getitem__, default=tag.start_s)


def _motion(recording: Recording, start_s: float, end_s: float) -> Floats | None:
    """The magnitude's swing on an even grid, at even loudness so that no jolt decides alone. Zero in gaps."""
    grid_s = np.arange(start_s, end_s, 1 / _RATE_HZ)
    parts = []
    for block in recording.blocks():
        if block.t[0] > end_s:
            break
        if block.t[-1] >= start_s:
            parts.append([block.t, np.linalg.norm(block.accel_g, axis=1)])
    if not parts or len(grid_s) < 2 * _RATE_HZ:
        return None
    times_s, magnitudes_g = np.concatenate(parts, axis=1)
    swing_g = np.interp(grid_s, times_s, magnitudes_g)
    swing_g -= _smoothed(swing_g, _RATE_HZ // 2)
    intervals_s = np.diff(times_s, prepend=-np.inf, append=np.inf)
    swing_g[intervals_s[np.searchsorted(times_s, grid_s, "right")] > recording.longest_interval_s] = 0
    fade = np.sin(np.minimum(np.minimum(grid_s - start_s, end_s - grid_s) / _FADE_S, 1) * np.pi / 2) ** 2
    motion: Floats = fade * swing_g / np.sqrt(_smoothed(swing_g**2, _RATE_HZ // 2) + _FLOOR_G**2)
    return motion


def _smoothed(values: Floats, reach: int) -> Floats:
    """The mean of each value and `reach` neighbours on either side."""
    width = 2 * reach + 1
    return np.convolve(np.pad(values, reach, "edge"), np.full(width, 1 / width), "valid")


def _correlate(ours: Floats, theirs: Floats) -> Floats:
    """As np.correlate in full, but with every frequency weighed alike.

    Unweighed, the step rate drowns the rest, and every step of a walk matches about as well as the true one.
    """
    count = len(ours) + len(theirs) - 1
    size = 1 << count.bit_length()
    cross = np.fft.rfft(ours, size) * np.fft.rfft(theirs[::-1], size)
    cross /= _smoothed(np.abs(cross), round(_BAND_HZ / 2 * size / _RATE_HZ)) + 1e-9
    cross[np.fft.rfftfreq(size, 1 / _RATE_HZ) > _HIGHEST_HZ] = 0
    return np.fft.irfft(cross, size)[:count]
