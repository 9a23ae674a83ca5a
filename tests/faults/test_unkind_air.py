"""A wearer walks for 70 s with keys in a pocket, and leaves them at 50 s. Whatever the air does, that is the story."""

from dataclasses import replace

import pytest

from link.rig import OTHER_KEY
from withme.replay.actor import REPLAY_KEY, cast
from withme.replay.air import Advert, Air
from withme.replay.generate import rest, walk
from withme.replay.simulation import Simulation

WRIST = walk(70).recording("wrist")
KEYS = (walk(50, place="pocket") + rest(20)).recording("keys")
BOTH_WAYS = pytest.mark.parametrize("key", [REPLAY_KEY, None], ids=["sealed", "unsealed"])


class Silences(Air):
    """Three seconds of nothing in every ten."""

    def carry(self, adverts, random):
        return super().carry([advert for advert in adverts if advert.t % 10 < 7], random)


class Echoes(Air):
    """Each advert comes three times, up to a second apart."""

    def carry(self, adverts, random):
        echoes = [advert._replace(t=advert.t + random.random()) for advert in [*adverts, *adverts]]
        return super().carry(sorted([*adverts, *echoes]), random)


class Shuffled(Air):
    """One advert in three is held up for long enough to be overtaken."""

    def carry(self, adverts, random):
        late = [advert._replace(t=advert.t + random.choice([0, 0, 0.3])) for advert in adverts]
        return super().carry(sorted(late), random)


class Crowded(Air):
    """200 foreign adverts a second, half of which look like sealed packets of our own tag."""

    def carry(self, adverts, random):
        start_s, end_s = adverts[0].t, adverts[-1].t
        foreign = []
        for i, t in enumerate(random.uniform(start_s, end_s, round(200 * (end_s - start_s)))):
            like_ours = adverts[0].data[:7] + b"\x30\x02\x00" + random.bytes(3) + b"\x10" + random.bytes(17)
            foreign.append(Advert(t, "foreign", like_ours if i % 2 else random.bytes(i % 32), -50))
        return super().carry(sorted([*adverts, *foreign]), random)


def strangers(count):
    return [walk(70, person=1 + i, place="bag", cadence=84 + 3 * (i % 6)).recording(f"other{i}") for i in range(count)]


def assert_the_story(events, within_s=8):
    about_tags = [event for event in events if event.event in ("together", "apart", "fault")]
    assert [(event.node, event.why or event.event) for event in about_tags] == [
        ("keys", "together"),
        ("keys", "left_behind"),
    ]
    assert 50 < about_tags[1].t < 50 + within_s


def test_half_of_all_adverts_lost():
    assert_the_story(Simulation(cast([WRIST, KEYS]), Air(0.5)).events(), within_s=10)


def test_bursts_of_three_seconds_of_silence():
    assert_the_story(Simulation(cast([WRIST, KEYS]), Silences()).events())


@BOTH_WAYS
@pytest.mark.parametrize("air", [Echoes(), Shuffled()], ids=["duplicates", "reordering"])
def test_duplicates_and_reordering(air, key):
    assert_the_story(Simulation(cast([WRIST, KEYS], key=key), air).events())


def test_two_hundred_foreign_adverts_a_second():
    assert_the_story(Simulation(cast([WRIST, KEYS]), Crowded()).events())


def test_another_group_with_the_same_sender_numbers_on_the_same_body():
    bags = [walk(70, place="bag").recording(f"bag{i}") for i in range(4)]
    theirs = cast([WRIST, *bags], key=OTHER_KEY)[1:]
    assert_the_story(Simulation([*theirs, *cast([WRIST, KEYS])]).events())


def test_twenty_tags_in_range():
    lying = [rest(70).recording(f"lying{i}") for i in range(10)]
    assert_the_story(Simulation(cast([WRIST, *strangers(9), *lying, KEYS])).events())


@BOTH_WAYS
@pytest.mark.parametrize("seed", range(3))
def test_the_tag_reboots_in_the_middle_of_the_walk(key, seed):
    wrist, keys = cast([WRIST, KEYS], key=key)
    assert_the_story(Simulation([wrist, replace(keys, reboots_s=(25, 37.3))], seed=seed).events())


def test_the_wearer_reboots_in_the_middle_of_the_walk():
    wrist, keys = cast([WRIST, KEYS])
    events = Simulation([replace(wrist, reboots_s=(25,)), keys]).events()
    assert events.first("together").t < 25 < events.first("apart").t
    assert_the_story([event for event in events if event.t > 25])


def test_the_step_total_survives_a_reboot_short_of_five_minutes():
    (wrist,) = cast([walk(400).recording("wrist")])
    whole = Simulation([wrist]).events().steps("wrist")
    rebooted = Simulation([replace(wrist, reboots_s=(390,))]).events().steps("wrist")
    assert whole - 5 * 110 <= rebooted <= whole
