"""The nodes of a replay."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any

from withme.errors import UserError
from withme.traces import Recording
from withme_node.settings import TAG, WEARER, Settings

REPLAY_KEY = bytes(range(32)).hex()
"""The group key of simulated nodes. It is no secret, and no board is ever given it."""


@dataclass(frozen=True)
class Actor:
    """A node, and the motion that it feels."""

    recording: Recording
    settings: Settings
    rssi_dbm: int = -60  # how strong it is at a listener, on average
    reboots_s: tuple[float, ...] = ()  # when its power is cut for an instant


def make_settings(**values: Any) -> Settings:  # noqa: ANN401
    """Settings from a user's values."""
    try:
        return Settings(**values)
    except ValueError as error:
        raise UserError(str(error)) from None


def named_apart(recordings: Sequence[Recording]) -> list[Recording]:
    """Files in different folders may share a name; the later ones become `name-2` and so on."""
    taken: set[str] = set()
    renamed = []
    for recording in recordings:
        stem = recording.name or "node"
        name = next(name for n in count(1) if (name := f"{stem}-{n}" if n > 1 else stem) not in taken)
        taken.add(name)
        renamed.append(recording.named(name))
    return renamed


def cast(recordings: Sequence[Recording], wearers: int = 1, **shared: Any) -> list[Actor]:  # noqa: ANN401
    """The first recordings are wearers and the rest are tags, all of one group. `shared` are their settings."""
    shared.setdefault("key", REPLAY_KEY)
    actors = []
    for i, recording in enumerate(named_apart(recordings)):
        role = WEARER if i < wearers else TAG
        actors.append(Actor(recording, make_settings(name=recording.name, sender=i + 1, role=role, **shared)))
    tags = [actor.settings.name for actor in actors[wearers:]]
    for name in shared.get("grip_thresholds") or ():
        if name not in tags:
            raise UserError(f"grip thresholds for {name!r}, but the tags are: {', '.join(tags) or 'none'}")
    return actors
