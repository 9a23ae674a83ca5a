"""What a gateway keeps on the broker, without I/O."""

import json
from collections.abc import Iterator

from withme.gateway import views
from withme.gateway.mqtt import discovery
from withme.gateway.mqtt.topics import Topics
from withme.gateway.room import Room
from withme.gateway.wearer import Wearer

_STEPS_EVERY_S = 5.0  # Home Assistant stores every change


class Retained:
    """For one connection. It gives only the state that it hears now, so as not to undo another room's word."""

    def __init__(self, topics: Topics, room: Room) -> None:
        self.topic = topics.gateway(room.name)
        self.farewell = json.dumps({"status": "offline", "room": room.name, "wearers": []})
        self._topics = topics
        self._room = room
        self._gateways = {self.topic}
        self._sent: dict[str, object] = {}
        self._statuses: dict[int, tuple[float, object]] = {}  # when each wearer last said what was sent, steps aside
        self._described: dict[int, object] = {}

    def take_gateway(self, topic: str, payload: bytes) -> None:
        """Any gateway's status, this one's too."""
        if topic != self.topic:
            (self._gateways.add if payload else self._gateways.discard)(topic)
        elif payload in (b"", self.farewell.encode()):  # the will of an earlier connection can come late
            self._sent.pop(topic, None)

    def changes(self, is_last: bool = False) -> list[tuple[str, str]]:
        """The topics and payloads to publish now."""
        here = self._room.here()
        wanted = [message for wearer in here for message in self._of_wearer(wearer, is_last)]
        wanted += [message for wearer in self._room.wearers.values() for message in self._entities(wearer)]
        senders = sorted(wearer.sender for wearer in here)
        wanted.append((self.topic, {"status": "online", "room": self._room.name, "wearers": senders}))
        for sender in self._statuses.keys() - senders:
            self._forget(sender)
        changed = [(topic, view) for topic, view in wanted if self._sent.get(topic) != view]
        self._sent.update(changed)
        return [(topic, json.dumps(view)) for topic, view in changed]

    def _of_wearer(self, wearer: Wearer, is_last: bool) -> Iterator[tuple[str, views.View]]:
        room, sender = self._room, wearer.sender
        gist = room.name_of(sender), wearer.status.activity, wearer.status.is_owner
        sent_s, sent_gist = self._statuses.get(sender, (0.0, None))
        if gist != sent_gist or wearer.status_s - sent_s >= _STEPS_EVERY_S or is_last:
            self._statuses[sender] = wearer.status_s, gist
            yield self._topics.wearer(sender), views.of_wearer(room, wearer)
        for tag, tie in wearer.ties.items():
            if tie.is_current or tie.is_dropped:
                yield self._topics.tag(sender, tag), views.of_tie(room, tie)

    def _entities(self, wearer: Wearer) -> Iterator[tuple[str, views.View]]:
        room, sender = self._room, wearer.sender
        described = [room.names.get(node) for node in (sender, *wearer.ties)], set(self._gateways)
        if described != self._described.get(sender):
            self._described[sender] = described
            yield from discovery.entities(self._topics, room, wearer, self._gateways)

    def _forget(self, sender: int) -> None:
        """Other rooms may change its state while it is away, so all of it is sent again on its return."""
        del self._statuses[sender]
        own = self._topics.wearer(sender) + "/"
        self._sent = {topic: view for topic, view in self._sent.items() if not (topic + "/").startswith(own)}
