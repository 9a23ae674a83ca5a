"""MQTT, against a real Mosquitto."""

import asyncio
import json
import re
from contextlib import asynccontextmanager, suppress

import aiomqtt
import pytest

from gateway.stage import (
    LEFT,
    MUG,
    PATIENCE_S,
    STORY,
    WITH_ME,
    Mosquitto,
    Scripted,
    gateway,
    saved,
    story,
    until,
)
from withme.gateway.mqtt.broker import Broker
from withme.gateway.mqtt.claims import Claim, Referee
from withme.gateway.service import Outputs, serve
from withme.gateway.verdicts import Verdict

WRIST, KEYS = "withme/wearers/1", "withme/wearers/1/tags/2"


@pytest.fixture
def broker(tmp_path):
    broker = Mosquitto(tmp_path)
    yield broker
    broker.stop()


class Watcher:
    """Sees what Home Assistant would."""

    def __init__(self):
        self.latest, self.events, self.claims = {}, [], []

    def under(self, start):
        return {topic: value for topic, value in self.latest.items() if topic.startswith(start)}

    def rooms(self, key="status"):
        return {value["room"]: value[key] for value in self.under("withme/gateways/").values()}

    def told(self):
        return [event["event"] for event in self.events if event["event"] not in ("arrived", "away")]


@asynccontextmanager
async def running(work):
    task = asyncio.create_task(work)
    try:
        yield
    finally:
        task.cancel()
        with suppress(asyncio.CancelledError, aiomqtt.MqttError):
            await task


@asynccontextmanager
async def watching(broker, **login):
    seen = Watcher()

    async def watch(client):
        async for message in client.messages:
            topic, value = message.topic.value, json.loads(message.payload)
            seen.latest[topic] = value
            if topic == "withme/events":
                seen.events.append(value)
            elif topic.startswith("withme/claims/"):
                seen.claims.append(value)

    async with aiomqtt.Client("127.0.0.1", broker.port, **login) as client:
        await client.subscribe("#", qos=1)
        async with running(watch(client)):
            yield seen


@asynccontextmanager
async def publishing(broker, source):
    source.complaints = []
    outputs = Outputs(lambda event: None, source.complaints.append, broker=Broker.parse(broker.url))
    async with running(serve(source, outputs)):
        await until(lambda: len(source.room.listeners) > 3)
        yield source


def test_two_replays_in_two_rooms_give_each_event_and_entity_once(broker, tmp_path):
    broker.start()
    words = ["--replay", *saved(tmp_path), "--speed", 25, "--mqtt", broker.url, "--loss", 0, "--room"]

    async def scenario():
        async with watching(broker) as live:
            with gateway(tmp_path / "a", *words, "hall/#") as hall, gateway(tmp_path / "b", *words, "+") as yard:
                await until(lambda: None not in (hall.process.poll(), yard.process.poll()))
            assert (hall.process.returncode, hall.complaints(), yard.complaints()) == (0, "", "")
            await until(lambda: live.rooms() == {"hall/#": "offline", "+": "offline"})
        async with watching(broker) as later:
            await until(lambda: later.latest.keys() == live.latest.keys() - {"withme/events"})
        return live, later

    live, later = asyncio.run(scenario())
    claimed = len(live.claims)
    assert story(live.events)[0] == STORY[0] and set(story(live.events)) == set(STORY)
    assert story(live.events).count(("keys", "apart")) == 1 and claimed > len(live.told())
    assert later.latest[KEYS] == {"name": "keys", "sender": 2, "together": False, "held": False, "why": "left_behind"}
    assert later.latest[WRIST]["steps"] > 50

    entities = later.under("homeassistant/")
    names = ["Activity", "Steps", "keys in hand", "keys with me", "mug in hand", "mug with me"]
    assert sorted(entity["name"] for entity in entities.values()) == names
    assert len({entity["unique_id"] for entity in entities.values()}) == len(names)
    for topic, entity in entities.items():
        assert re.fullmatch(r"homeassistant/(binary_)?sensor/[\w-]+/[\w-]+/config", topic, re.ASCII)
        assert re.search(r"value_json\.(\w+)", entity["value_template"])[1] in later.latest[entity["state_topic"]]
        assert entity["device"]["name"] == "wrist"
        assert {one["topic"] for one in entity["availability"]} <= later.under("withme/gateways/").keys()


def test_a_wearer_that_walks_from_room_to_room_is_told_of_once_by_whoever_hears_it(broker):
    broker.start()
    held, released = Verdict(MUG, held=True), Verdict(MUG)

    async def scenario():
        async with (
            watching(broker) as seen,
            publishing(broker, Scripted("hall")) as hall,
            publishing(broker, Scripted("yard")) as yard,
        ):
            for changes, mug in enumerate([released, held, released, held]):
                hall.say(WITH_ME, mug)
                yard.say(WITH_ME, mug)
                await until(lambda n=changes: len(seen.claims) == 2 * n and len(seen.told()) >= n)
            yard.say(LEFT, held, steps=70, after_s=6)
            hall.wait(20)
            await until(lambda: "apart" in seen.told() and "away" in [event["event"] for event in seen.events])
            assert seen.told() == ["held", "released", "held", "apart"]
            await until(lambda: (seen.latest[KEYS]["why"], seen.latest[WRIST]["steps"]) == ("left_behind", 70))
            await until(lambda: seen.rooms("wearers") == {"hall": [], "yard": [1]})
            await until(lambda: all(len(one["availability"]) == 2 for one in seen.under("homeassistant/").values()))

    asyncio.run(scenario())


def test_after_the_broker_restarts_it_has_the_state_again_and_the_event_that_it_missed(broker):
    broker.start()

    async def scenario():
        async with publishing(broker, Scripted()) as hall:
            async with watching(broker) as before:
                hall.say(WITH_ME)
                await until(lambda: before.rooms() and len(before.under("homeassistant/")) == 4 and before.events)
            broker.stop()
            await until(lambda: hall.complaints)
            hall.say(LEFT)
            broker.start()
            async with watching(broker) as after:
                await until(lambda: after.told() and after.rooms())
            assert after.told() == ["apart"] and after.latest[KEYS]["why"] == "left_behind"
            assert after.under("homeassistant/") == before.under("homeassistant/")
            assert after.latest[WRIST] == before.latest[WRIST]
            assert "is back" in hall.complaints[-1]

    asyncio.run(scenario())


def test_a_password_is_used_and_never_printed_and_a_killed_gateway_is_offline(broker, tmp_path, monkeypatch):
    broker.start(login=("me", "sesame"))
    words = ["--serial", tmp_path / "none", "--room", "hall", "--mqtt"]
    monkeypatch.setenv("WITHME_MQTT_PASSWORD", "sesame")

    async def scenario():
        with gateway(tmp_path / "a", *words, broker.url.replace("//", "//me:sesame2@")) as refused:
            await until(lambda: "refuses the login" in refused.complaints())
        async with watching(broker, username="me", password="sesame") as seen:
            with gateway(tmp_path / "b", *words, broker.url.replace("//", "//me@")) as admitted:
                await until(lambda: seen.rooms() == {"hall": "online"})
                admitted.process.kill()
                await until(lambda: seen.rooms() == {"hall": "offline"})
        assert "sesame" not in refused.complaints() + admitted.complaints()

    asyncio.run(scenario())


def test_a_gateway_that_is_stopped_says_that_it_is_offline(broker):
    broker.start()

    async def scenario():
        async with watching(broker) as seen:
            async with publishing(broker, Scripted()):
                await until(lambda: seen.rooms() == {"hall": "online"})
            await until(lambda: seen.rooms() == {"hall": "offline"})

    asyncio.run(scenario())


def test_a_replay_ends_even_without_its_broker(broker, tmp_path):
    with gateway(tmp_path, "--replay", *saved(tmp_path), "--speed", 1000, "--mqtt", broker.url) as alone:
        assert alone.process.wait(PATIENCE_S) == 0
    assert story(alone.events()) == STORY
    assert alone.complaints().count("no connection to the broker") == 1


@pytest.mark.parametrize(
    ("claims", "firsts"),
    [
        ("a held 0, b held 0.1, a released 1, b released 1.1, b held 2, a held 2", [0, 2, 4]),
        ("a held 0, a released 1, b held 2, b released 3", [0, 1]),
        ("a held 0, b held 30", [0]),
        ("a held 0, a released 5, b held 20", [0, 1, 2]),
        ("a held 0, a held 20", [0, 1]),
        ("a held 0, b held 100", [0, 1]),
    ],
)
def test_a_claim_is_first_unless_another_gateway_has_claimed_the_same_change(claims, firsts):
    referee = Referee()
    parts = [claim.split() for claim in claims.split(", ")]
    made = [Claim(who, number, float(time_s), "mug", value) for number, (who, value, time_s) in enumerate(parts)]
    for _ in range(2):  # as after a reconnection
        assert [claim.number for claim in made if referee.is_first(claim)] == firsts


@pytest.mark.parametrize("payload", [b"", b"\xff", b"[]", b'{"format": 2}', b'{"format": 1}'])
def test_junk_among_the_claims_is_skipped(payload):
    assert Claim.parse(payload) is None
