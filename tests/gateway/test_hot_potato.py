"""The game's rules, and how soon it follows generated players."""

import runpy
import statistics
from itertools import islice

import needs
from gateway.stage import Scripted
from withme.gateway import game
from withme.gateway.verdicts import Verdict

BALL, MUG = 9, 8
FUSES_S = list(islice(game.fuses_s(0), 2))


class Table:
    def __init__(self, players):
        self.hall = Scripted(names={BALL: "ball", MUG: "mug"})
        self.game = game.Game(self.hall.room, "ball", seed=0)
        self.players = list(players)

    def play(self, seconds, *holders, thing=BALL):
        """The holder with the best score comes first."""
        for _ in range(round(seconds / 0.25)):
            for player in self.players:
                grip = 100 - 20 * holders.index(player) if player in holders else 0
                self.hall.say(Verdict(thing, held=grip > 0, grip=grip), after_s=0, wearer=player)
            self.hall.wait(0.25)
        return self.game.phase, self.game.holder, self.game.out


def test_whoever_has_the_ball_when_the_timer_ends_is_out_until_one_is_left():
    table = Table([1, 2, 3])
    assert table.play(40, 1, thing=MUG) == ("waiting", None, [])
    assert table.play(FUSES_S[0] - 4, 1) == ("playing", 1, [])
    assert table.play(1, 1, 3) == ("playing", 1, [])
    assert table.play(1, 2, 1) == ("playing", 2, [])
    assert table.play(3) == ("out", None, [2])
    assert table.play(30, 2) == ("waiting", None, [2])
    assert table.play(FUSES_S[1] + 1, 3) == ("won", None, [2, 3])
    assert table.game.left() == [1]
    assert table.play(game.VICTORY_S + 1, 3) == ("waiting", None, [])
    assert table.play(1, 2) == ("playing", 2, [])


def test_one_wearer_is_no_game():
    assert Table([1]).play(40, 1) == ("waiting", None, [])


def test_a_latecomer_waits_for_the_next_game_and_whoever_leaves_is_out():
    table = Table([1, 2, 3])
    table.play(FUSES_S[0] + 1, 1)
    table.players = [1, 2, 4]
    assert table.play(17) == ("won", None, [1, 3])
    assert table.game.left() == [2]


def test_in_generated_matches_the_new_holder_is_named_within_two_seconds_on_average():
    tool = runpy.run_path(str(needs.ROOT / "tools/hot_potato.py"))
    outcome = tool["Outcome"]()
    for seed in range(3):
        outcome.watch(tool["Match"].play(seed))
    assert len(outcome.delays_s) > 30
    assert statistics.mean(outcome.delays_s) < 2, outcome
    assert outcome.missed + outcome.wrong <= 0.2 * len(outcome.delays_s), outcome
    assert outcome.right_losers >= outcome.rounds - 1, outcome
