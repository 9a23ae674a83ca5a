"""What a user must know about recordings before trusting a result. `withme inspect` shows every note."""

from collections.abc import Iterator, Sequence

from withme.traces import Recording

# A note with one of these tells of a guess or a loss that can change the result. The others tell of safe repairs.
_WEIGHTY = ("assumed that", "aligned", "magnetometer covers", "cannot be seen", "was not used")
_NO_ZONE = "assumed UTC"


def caveats(recording: Recording, among: Sequence[Recording] = ()) -> Iterator[str]:
    """Nothing for a clean file. A guess at the zone matters only beside a recording that names its own."""
    if (gaps := recording.gaps).count:
        yield f"{gaps.count} gap{'s' * (gaps.count > 1)}, {gaps.total_s:.1f} s in all"
    zone_matters = any(other.absolute and _NO_ZONE not in " ".join(other.notes) for other in among)
    for note in recording.notes:
        if any(words in note for words in _WEIGHTY) or (zone_matters and _NO_ZONE in note):
            yield note
