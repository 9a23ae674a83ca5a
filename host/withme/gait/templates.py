"""Choosing the few signatures that stand for a person, and scoring a walk against them."""

from collections.abc import Mapping, Sequence

from withme_node.motion.gait import SIGNATURE_BYTES, gait_method
from withme_node.motion.gait.person import MOST_TEMPLATES, SAME_SCORE, Person

_MOST_CANDIDATES = 6 * MOST_TEMPLATES  # every pair is compared, so a long walk is thinned evenly


def make_templates(method: str, signatures: Sequence[bytes], earlier: bytes = b"") -> bytes:
    """Templates as a node holds them. The new walks have as much say as all `earlier` templates together."""
    kept = [earlier[at : at + SIGNATURE_BYTES] for at in range(1, len(earlier), SIGNATURE_BYTES)]
    chosen = _most_typical(method, [*kept, *_most_typical(method, signatures)])
    return bytes([gait_method(method).code]) + b"".join(chosen)


def score(method: str, signatures: Sequence[bytes], templates: bytes) -> int:
    """The mean of the node's scores, from 0 to 1000."""
    person = Person(gait_method(method), templates)
    total = 0
    for signature in signatures:
        person.begin(bytearray(signature))
        while not person.compare():
            pass
        total += person.score
    return total // len(signatures)


def likeliest(scores: Mapping[str, int]) -> str | None:
    """Whoever scores best, if that is good enough and nobody ties."""
    best = max(scores.values(), default=0)
    names = [name for name, points in scores.items() if points == best]
    return names[0] if best >= SAME_SCORE and len(names) == 1 else None


def _most_typical(method: str, signatures: Sequence[bytes]) -> list[bytes]:
    """Pick, one by one, the signature that most shortens the way from all of them to their nearest pick."""
    distinct = list(dict.fromkeys(signatures))
    if len(distinct) <= MOST_TEMPLATES:
        return distinct
    count = min(len(distinct), _MOST_CANDIDATES)
    candidates = [bytearray(distinct[i * len(distinct) // count]) for i in range(count)]
    distance = gait_method(method).distance
    below = [[distance(one, other, 0) for other in candidates[: i + 1]] for i, one in enumerate(candidates)]
    rows = {i: [below[max(i, j)][min(i, j)] for j in range(count)] for i in range(count)}
    nearest = [max(map(max, below))] * count
    picks = []
    for _ in range(MOST_TEMPLATES):
        pick = min(rows, key=lambda i: sum(map(min, rows[i], nearest)))
        nearest = list(map(min, rows.pop(pick), nearest))
        picks.append(bytes(candidates[pick]))
    return picks
