"""Table 3 of Bosch et al. (2011): how far apart five correlations put a held object and one in another hand."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from papers.scenes import Floats, Pair, table

RATE_HZ = 24
WINDOW = 6  # samples to a feature
HISTORY = 12  # features to a correlation
_HISTORY_S = HISTORY * WINDOW / RATE_HZ
_MOVING_G = 0.028  # the node's own gate, on the median of the mean acceleration magnitude


def pearson(first: Floats, second: Floats) -> Floats:
    """Along the last axis; 0 where either is constant."""
    first, second = (values - values.mean(axis=-1, keepdims=True) for values in (first, second))
    power = (first**2).sum(axis=-1) * (second**2).sum(axis=-1)
    return np.asarray((first * second).sum(axis=-1) / np.sqrt(np.maximum(power, 1e-60)))


def mean_acceleration_magnitude(samples: Floats) -> Floats:
    windows = _windows(samples[:, :3])
    return np.asarray(np.abs(windows - windows.mean(axis=1, keepdims=True)).sum(axis=2).mean(axis=1))


def compass_rotation(samples: Floats) -> Floats:
    """The cosine of the angle between each window's first and last field."""
    windows = _windows(samples[:, 3:])
    first, last = windows[:, 0], windows[:, -1]
    sizes = np.linalg.norm(first, axis=1) * np.linalg.norm(last, axis=1)
    return np.asarray((first * last).sum(axis=1) / np.maximum(sizes, 1e-30))


def _windows(values: Floats) -> Floats:
    return values[: len(values) // WINDOW * WINDOW].reshape(-1, WINDOW, 3)


def _histories(features: Floats) -> Floats:
    return sliding_window_view(features, HISTORY)


def _raw_histories(values: Floats) -> Floats:
    return sliding_window_view(values, HISTORY * WINDOW, axis=0)[::WINDOW]


def correlations(wearer: Floats, tag: Floats) -> dict[str, Floats]:
    """Each method's result over 3 s, every 250 ms."""
    ours, theirs = wearer[:, :3], tag[:, :3]
    axis_pairs = pearson(_raw_histories(ours)[:, :, None], _raw_histories(theirs)[:, None])
    rho_mam = pearson(*(_histories(mean_acceleration_magnitude(one)) for one in (wearer, tag)))
    found = {
        "raw-compo": np.abs(pearson(*(_raw_histories(np.linalg.norm(one, axis=1)) for one in (ours, theirs)))),
        "raw-max": np.abs(axis_pairs).max(axis=(1, 2)),
        "acceleration feature": rho_mam,
    }
    if wearer.shape[1] > 3 and tag.shape[1] > 3:
        first, second = (_histories(compass_rotation(one)) for one in (wearer, tag))
        alpha = 1 / 4 + (first[:, -1] + second[:, -1]) / 8
        found["compass feature"] = rho_cra = pearson(first, second)
        found["combined"] = alpha * rho_mam + (1 - alpha) * rho_cra
    return found


def separation_table(pairs: Sequence[Pair]) -> str | None:
    """As in the paper, a negative result counts as 0. None if no tag is both held and moved by someone else."""
    held: dict[str, list[float]] = defaultdict(list)
    other: dict[str, list[float]] = defaultdict(list)
    for pair in pairs:
        wearer, tag = pair.sampled(RATE_HZ)
        if not pair.is_held or len(wearer) < HISTORY * WINDOW:
            continue
        levels = [np.median(_histories(mean_acceleration_magnitude(one)), axis=1) for one in (wearer, tag)]
        moving = np.minimum(*levels) > _MOVING_G
        held_s = pair.together_s(np.arange(len(moving), dtype=np.float64) * WINDOW / RATE_HZ, _HISTORY_S)
        for method, rho in correlations(wearer, tag).items():
            held[method] += np.maximum(rho[moving & np.isclose(held_s, _HISTORY_S)], 0).tolist()
            other[method] += np.maximum(rho[moving & (held_s == 0)], 0).tolist()
    rows = [
        [method, _spread(rho), _spread(other[method]), f"{np.mean(rho) - np.mean(other[method]):.2f}"]
        for method, rho in held.items()
        if rho and other[method]
    ]
    return table(["Method", "Held", "In another hand", "Separation"], rows) if rows else None


def _spread(values: list[float]) -> str:
    return f"{np.mean(values):.2f} ± {np.std(values):.2f}"
