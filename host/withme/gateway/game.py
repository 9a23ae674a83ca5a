"""Hot Potato (Bosch et al. 2011): whoever has the ball when a hidden timer ends is out, until one is left."""

import random
from collections.abc import Iterator

from withme.gateway.room import Room

PAUSE_S = 5.0  # to see who is out, before the ball counts again
VICTORY_S = 10.0
_FUSE_S = (12.0, 25.0)


def fuses_s(seed: int | None) -> Iterator[float]:
    """How long each round lasts."""
    chance = random.Random(seed)
    while True:
        yield chance.uniform(*_FUSE_S)


class Game:
    """Needs no buttons: a round starts when a player picks up the ball, and wearers join until the first is out.

    `phase` is `waiting` for a round, `playing`, `out` after one, or `won`.
    """

    def __init__(self, room: Room, ball: str, seed: int | None = None) -> None:
        self.ball = ball
        self.phase = "waiting"
        self.players: list[int] = []
        self.out: list[int] = []  # in order
        self.holder: int | None = None  # a ball in the air, or on the floor, is still its last holder's
        self._room = room
        self._fuses_s = fuses_s(seed)
        self._ends_s = 0.0  # of the phase
        self._fresh_s = 0.0  # a grip from before this is left over from the last round
        room.timers.append(self._update)

    def left(self) -> list[int]:
        return [player for player in self.players if player not in self.out]

    def _update(self) -> None:
        now_s = self._room.now_s
        if self.phase in ("out", "won"):
            if now_s < self._ends_s:
                return
            if self.phase == "won":
                self.out = []
            self.phase, self.holder = "waiting", None
        self._count_players()
        if self.out and len(self.left()) < 2:
            self._pause("won", VICTORY_S)
            return
        self.holder = self._best_grip() or self.holder
        if len(self.left()) < 2 or self.holder not in self.left():
            self.phase, self.holder = "waiting", None
        elif self.phase == "waiting":
            self.phase, self._ends_s = "playing", now_s + next(self._fuses_s)
        elif now_s >= self._ends_s and self.holder:
            self.out.append(self.holder)
            self._pause(*(("out", PAUSE_S) if len(self.left()) > 1 else ("won", VICTORY_S)))

    def _count_players(self) -> None:
        """Once somebody is out, nobody joins, and whoever leaves is out too."""
        here = sorted((wearer.sender for wearer in self._room.here()), key=self._room.name_of)
        if self.out:
            self.out += [player for player in self.left() if player not in here]
        else:
            self.players = here

    def _best_grip(self) -> int | None:
        """A thrower is slow to let go, and a bystander can match by chance: the higher score wins, or the holder."""
        grips = [
            (tie.verdict.grip, player == self.holder, player)
            for player in self.left()
            for tag, tie in self._room.wearers[player].ties.items()
            if tie.held_since_s is not None and tie.held_since_s >= self._fresh_s
            if self._room.name_of(tag) == self.ball
        ]
        return max(grips)[-1] if grips else None

    def _pause(self, phase: str, seconds: float) -> None:
        self.phase, self.holder = phase, None
        self._fresh_s = self._room.now_s
        self._ends_s = self._fresh_s + seconds
