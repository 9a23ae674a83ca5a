"""Figure 7 of Lester et al. (2004): how often the highest coherence names the right partner."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from papers.scenes import Floats, Pair, table

RATE_HZ = 20  # so every bin lies in the paper's 0-10 Hz
LENGTHS_S = range(2, 9)
DELAYS_MS = (0, 100, 250, 500)
RIVALS = 47  # the paper picks among 48 walks
_MOVING_G = 0.05  # in each half of a segment: a soft walk has twice that, and a sitting body less


class Trial(NamedTuple):
    """For each of the wearers' segments, its coherence with its own tag, and with rivals from other scenes."""

    own: Floats
    rivals: Floats

    def success_pct(self) -> float:
        return 100 * float(np.mean(self.own > self.rivals.max(axis=1)))


def spectra(segments: Floats) -> NDArray[np.complex128]:
    """Of each segment's two halves, less their means, under a Hann window."""
    halves = segments.reshape(len(segments), 2, -1)
    hann = np.hanning(halves.shape[-1] + 1)[:-1]
    return np.fft.rfft((halves - halves.mean(axis=-1, keepdims=True)) * hann)


def coherence(first: NDArray[np.complex128], second: NDArray[np.complex128]) -> Floats:
    """The magnitude-squared coherence of two `spectra`, averaged over frequency."""
    power = (np.abs(first) ** 2).sum(axis=-2) * (np.abs(second) ** 2).sum(axis=-2)
    return np.asarray((np.abs((first * second.conj()).sum(axis=-2)) ** 2 / np.maximum(power, 1e-60)).mean(axis=-1))


def _segments(pair: Pair, magnitudes: Floats, seconds: int) -> Floats:
    """The wearer's and the tag's, side by side, where they move together throughout."""
    count = magnitudes.shape[1] // (seconds * RATE_HZ)
    halves = magnitudes[:, : count * seconds * RATE_HZ].reshape(2, count, 2, seconds * RATE_HZ // 2)
    moving = (halves.std(axis=-1) > _MOVING_G).all(axis=(0, 2))
    together = np.isclose(pair.together_s(np.arange(count) * float(seconds), seconds), seconds)
    return np.asarray(halves.reshape(2, count, seconds * RATE_HZ)[:, moving & together])


def trials(pairs: Sequence[Pair], delay_ms: int) -> dict[int, Trial]:
    """By length in seconds, where at least two scenes have a segment. Rivals are drawn by a fixed seed."""
    magnitudes = [
        np.array([np.linalg.norm(one[:, :3], axis=1) for one in pair.sampled(RATE_HZ, delay_ms / 1000)])
        for pair in pairs
    ]
    found = {}
    for seconds in LENGTHS_S:
        by_scene = [_segments(pair, both, seconds) for pair, both in zip(pairs, magnitudes, strict=True)]
        scenes = np.repeat(np.arange(len(pairs)), [segments.shape[1] for segments in by_scene])
        if len(set(scenes)) < 2:
            continue
        wearers, tags = map(spectra, np.concatenate(by_scene, axis=1))
        random = np.random.default_rng(0)
        rivals = [np.resize(random.permutation(np.flatnonzero(scenes != scene)), RIVALS) for scene in scenes]
        found[seconds] = Trial(coherence(wearers, tags), coherence(wearers[:, None], tags[np.array(rivals)]))
    return found


def accuracy_table(pairs: Sequence[Pair]) -> str | None:
    """A row for each tag's name and delay. None if no name is in two scenes."""
    rows = []
    for name in sorted({pair.name for pair in pairs}):
        for delay_ms in DELAYS_MS:
            if found := trials([pair for pair in pairs if pair.name == name], delay_ms):
                cells = [f"{found[seconds].success_pct():.0f} %" if seconds in found else "-" for seconds in LENGTHS_S]
                longest = found.get(LENGTHS_S[-1])
                spreads = [f"{one.mean():.2f} ± {one.std():.2f}" for one in longest] if longest else ["-", "-"]
                rows.append([name, f"{delay_ms} ms", *cells, *spreads])
    lengths = [f"{seconds} s" for seconds in LENGTHS_S]
    return table(["Tag", "Delay", *lengths, f"Own, {lengths[-1]}", f"Rivals, {lengths[-1]}"], rows) if rows else None
