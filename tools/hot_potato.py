"""Generates games of Hot Potato for four players, and measures how soon the gateway names each new holder.

    hot_potato.py write FOLDER     recordings for `withme gateway --replay`
    hot_potato.py measure          the delay from a catch to the page's naming the catcher

The motion is generated, and tidier than real players'.
"""

import argparse
import statistics
import sys
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from withme.gateway import game
from withme.gateway.sources.replay import Replay, cast
from withme.gateway.web import GAME_FRAME_S
from withme.replay.generate import RATE_HZ, Movement, handle, rest
from withme.replay.setup import Setup
from withme.traces import Hints, Recording, write_csv

PLAYERS = ("fox", "owl", "elk", "yak")
BALL = "ball"
_LEAD_IN_S = 6.0
_HOLD_S = (3.0, 5.0)
_FLIGHT_S = 0.6
_LAST_HOLD_S = 3.0  # the loser has the ball at least this long before the timer can end, and after
_SLACK = 0.15  # how much the ball moves in the hand, as a share of a hand's motion
_FIDGET = (0.3, 1.0)  # how much the others move, likewise


@dataclass(frozen=True)
class Hold:
    player: str
    start_s: float
    end_s: float


@dataclass
class Match:
    """Games played to the timers of a gateway with the same `--seed`, so that whoever is out gets the ball no more."""

    seed: int
    holds: list[Hold] = field(default_factory=list)
    losers: list[str] = field(default_factory=list)
    seconds: float = _LEAD_IN_S

    @classmethod
    def play(cls, seed: int, games: int = 1) -> "Match":
        match, random, fuses_s = cls(seed), np.random.default_rng(seed), game.fuses_s(seed)
        for _ in range(games):
            left = list(PLAYERS)
            while len(left) > 1:
                left.remove(match._play_round(left, next(fuses_s), random))
                match.seconds += game.PAUSE_S if len(left) > 1 else game.VICTORY_S
        return match

    def recordings(self) -> list[Recording]:
        """The players' wrists, then the ball."""
        random = np.random.default_rng([self.seed, 1])

        def stir(seconds: float, share: float) -> Movement:
            motion_g = handle(seconds, int(random.integers(1 << 30))).accel_g - [0, 0, 1]
            return Movement(share * motion_g)

        still_g = rest(self.seconds).accel_g
        felt_g = {name: still_g + stir(self.seconds, random.uniform(*_FIDGET)).accel_g for name in PLAYERS}
        felt_g[BALL] = still_g.copy()
        for hold, later in zip(self.holds, [*self.holds[1:], None], strict=True):
            seconds, person = hold.end_s - hold.start_s, int(random.integers(1 << 30))
            wrist_g = handle(seconds, person).accel_g
            start = round(hold.start_s * RATE_HZ)
            end = start + len(wrist_g)
            felt_g[hold.player][start:end] = wrist_g
            felt_g[BALL][start:end] = handle(seconds, person, "hand").accel_g + stir(seconds, _SLACK).accel_g
            if later and later.start_s - hold.end_s < 2 * _FLIGHT_S:
                felt_g[BALL][end : round(later.start_s * RATE_HZ)] -= [0, 0, 1]  # free fall
        return [Movement(accel_g).recording(name) for name, accel_g in felt_g.items()]

    def _play_round(self, left: list[str], fuse_s: float, random: np.random.Generator) -> str:
        ends_s = self.seconds + fuse_s
        player = None
        while True:
            player = str(random.choice([other for other in left if other != player]))
            start_s = self.seconds
            self.seconds += random.uniform(*_HOLD_S)
            if self.seconds + _LAST_HOLD_S > ends_s:
                self.seconds = ends_s + _LAST_HOLD_S
                self.holds.append(Hold(player, start_s, self.seconds))
                self.losers.append(player)
                return player
            self.holds.append(Hold(player, start_s, self.seconds))
            self.seconds += _FLIGHT_S


@dataclass
class Outcome:
    """A catch that is never named counts as a delay of its whole hold."""

    delays_s: list[float] = field(default_factory=list)
    missed: int = 0
    wrong: int = 0  # times that the page named someone who had not just had the ball
    right_losers: int = 0
    rounds: int = 0

    def watch(self, match: Match, loss: float = 0.1, grip: str | None = None) -> None:
        """Play a match through the firmware, the air and the gateway, and add what its page would have shown."""
        parts = cast(match.recordings(), len(PLAYERS), False, Hints(), {})
        setup = Setup(parts, {"grip": grip} if grip else {}, loss, match.seed)
        replay = Replay("", setup, 1, lambda text: print(text, file=sys.stderr))
        shown = game.Game(replay.room, BALL, match.seed)
        namings: list[tuple[float, str | None]] = [(0, None)]
        losers: list[str] = []
        out = 0
        for now_s in replay.times_s():
            holder = replay.room.name_of(shown.holder) if shown.holder else None
            if holder != namings[-1][1]:
                namings.append((now_s + GAME_FRAME_S, holder))
            losers += map(replay.room.name_of, shown.out[out:])
            out = len(shown.out)
        rightly = set()
        for hold in match.holds:
            until_s = hold.end_s + _FLIGHT_S
            named_s = [t for t, holder in namings if holder == hold.player and hold.start_s <= t < until_s]
            self.delays_s.append(min(named_s, default=until_s) - hold.start_s)
            self.missed += not named_s
            rightly.update(named_s)
        self.wrong += sum(holder is not None and t not in rightly for t, holder in namings)
        self.right_losers += sum(seen == true for seen, true in zip(losers, match.losers, strict=False))
        self.rounds += len(match.losers)

    def __str__(self) -> str:
        mean_s, spread_s = statistics.mean(self.delays_s), statistics.stdev(self.delays_s)
        return (
            f"{len(self.delays_s)} generated catches: named after {mean_s:.2f} s on average (SD {spread_s:.2f} s), "
            f"{self.missed} missed, {self.wrong} wrong names; the right player out in {self.right_losers} "
            f"of {self.rounds} rounds"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    actions = parser.add_subparsers(dest="action", required=True)
    write, measure = actions.add_parser("write"), actions.add_parser("measure")
    write.add_argument("folder", type=Path)
    write.add_argument("--games", type=int, default=3)
    measure.add_argument("--games", type=int, default=10)
    measure.add_argument("--loss", type=float, default=0.1)
    measure.add_argument("--grip")
    options = parser.parse_args()
    if options.games < 1:
        parser.error("--games must be 1 or more")
    if options.action == "write":
        options.folder.mkdir(parents=True, exist_ok=True)
        for recording in Match.play(0, options.games).recordings():
            write_csv(options.folder / f"{recording.name}.csv", recording.blocks())
    else:
        outcome = Outcome()
        for seed in range(options.games):
            outcome.watch(Match.play(seed), options.loss, options.grip)
        print(outcome)


if __name__ == "__main__":
    main()
