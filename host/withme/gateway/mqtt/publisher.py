"""The connection to the broker."""

import asyncio
import json
import logging
import secrets
import ssl
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from itertools import count

import aiomqtt
from aiomqtt.exceptions import MqttConnectError

from withme.gateway.events import ARRIVED, AWAY, Event
from withme.gateway.mqtt.broker import PASSWORD_VARIABLE, Broker
from withme.gateway.mqtt.claims import Claim, Referee
from withme.gateway.mqtt.retained import Retained
from withme.gateway.mqtt.topics import Topics
from withme.gateway.outage import RETRY_S, Outage
from withme.gateway.room import Room
from withme.gateway.tasks import race

_POLL_S = 0.1
_KEEP_ALIVE_S = 15
_TIMEOUT_S = 10.0
_STALE_S = 60.0  # an automation should not act on an event that waited longer for the broker
_BAD_LOGIN = (4, 5, 134, 135)  # MQTT's codes, in versions 3 and 5

_QUIET = logging.Logger("withme.mqtt")  # the library's warnings repeat what `Outage` says once
_QUIET.addHandler(logging.NullHandler())


class Publisher:
    """Connects for good, and publishes all state afresh each time. `has_tried` is set after the first attempt."""

    def __init__(self, broker: Broker, room: Room, complain: Callable[[str], None]) -> None:
        self.has_tried = asyncio.Event()
        self._broker = broker
        self._room = room
        self._topics = Topics(broker.prefix)
        self._outage = Outage(complain, f"the broker at {broker} is back")
        self._identity = secrets.token_hex(6)
        self._numbers = count()
        self._referee = Referee()
        self._claimed: dict[Claim, tuple[str, str]] = {}  # until settled: the claim's topic, and the event
        self._won: deque[tuple[float, str]] = deque()  # events to publish, and when they happened
        self._is_ending = False

    def take(self, event: Event) -> None:
        line = json.dumps(event.stamped(self._room.name))
        if event.event in (ARRIVED, AWAY):  # each room has its own
            self._won.append((time.time(), line))
        else:
            claim = Claim.of(event, self._identity, next(self._numbers), time.time())
            self._claimed[claim] = self._topics.claim(event.wearer_sender or 0, event.sender, event.event), line

    async def run(self) -> None:
        while True:
            self._drop_stale()
            try:
                await self._serve()
            except aiomqtt.MqttError as error:
                self._outage.begin(self._explain(error))
            self.has_tried.set()
            if self._is_ending:
                return
            await asyncio.sleep(RETRY_S)

    def end(self) -> None:
        """Make `run` publish what is left, say goodbye and return."""
        self._is_ending = True

    async def _serve(self) -> None:
        broker = self._broker
        retained = Retained(self._topics, self._room)
        async with aiomqtt.Client(
            broker.host,
            broker.port,
            username=broker.user,
            password=broker.password,
            identifier=f"withme{self._identity}",
            will=aiomqtt.Will(retained.topic, retained.farewell, qos=1, retain=True),
            tls_context=ssl.create_default_context() if broker.uses_tls else None,
            keepalive=_KEEP_ALIVE_S,
            timeout=_TIMEOUT_S,
            logger=_QUIET,
        ) as client:
            await client.subscribe([(self._topics.gateways(), 1), (self._topics.claims(), 1)])
            self._outage.end()
            self.has_tried.set()
            try:
                await race(self._listen(client, retained), self._speak(client, retained))
            except asyncio.CancelledError:
                with suppress(aiomqtt.MqttError):  # a broker drops the will of a client that leaves in good order
                    await client.publish(retained.topic, retained.farewell, qos=1, retain=True, timeout=1)
                raise
            await client.publish(retained.topic, retained.farewell, qos=1, retain=True)

    async def _listen(self, client: aiomqtt.Client, retained: Retained) -> None:
        async for message in client.messages:
            if message.topic.matches(self._topics.gateways()):
                retained.take_gateway(message.topic.value, message.payload)
            elif claim := Claim.parse(message.payload):
                is_first = self._referee.is_first(claim)
                if (own := self._claimed.pop(claim, None)) and is_first:
                    self._won.append((claim.time_s, own[1]))

    async def _speak(self, client: aiomqtt.Client, retained: Retained) -> None:
        sent: set[Claim] = set()
        while True:
            await asyncio.sleep(_POLL_S)  # first, to hear of the other gateways
            is_last = self._is_ending and not self._claimed
            claims = [(claim, topic) for claim, (topic, _) in self._claimed.items() if claim not in sent]
            sent = set(self._claimed)
            for topic, payload in retained.changes(is_last):  # before the events, whose automations may read it
                await client.publish(topic, payload, qos=1, retain=True)
            for claim, topic in claims:
                await client.publish(topic, claim.payload(), qos=1, retain=True)
            while self._won:
                await client.publish(self._topics.events(), self._won[0][1], qos=1)
                self._won.popleft()
            if is_last:
                return
            if any(time.time() - claim.time_s > _STALE_S for claim in self._claimed):
                self._outage.begin(f"the broker at {self._broker} drops claims: allow {self._topics.claims()}")
                self._drop_stale()

    def _drop_stale(self) -> None:
        oldest_s = time.time() - _STALE_S
        self._claimed = {claim: own for claim, own in self._claimed.items() if claim.time_s > oldest_s}
        self._won = deque(won for won in self._won if won[0] > oldest_s)

    def _explain(self, error: aiomqtt.MqttError) -> str:
        if isinstance(error, MqttConnectError) and error.rc in _BAD_LOGIN:
            return f"the broker at {self._broker} refuses the login: check the URL's user, and {PASSWORD_VARIABLE}"
        return f"no connection to the broker at {self._broker} ({error})"
