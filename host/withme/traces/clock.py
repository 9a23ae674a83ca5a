"""Several recordings on one time base."""

from collections.abc import Mapping, Sequence

from withme.traces.recording import Recording


def share_clock(
    recordings: Sequence[Recording], offsets: Mapping[str, float] | None = None, align: bool = False
) -> list[Recording]:
    moved = [r.shifted((offsets or {}).get(r.name, 0.0)) for r in recordings]
    earliest_s = min(r.start_s for r in moved)
    return [r.shifted(-earliest_s) for r in moved]
