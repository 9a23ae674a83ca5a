"""Home Assistant's entities. Nothing in them depends on the room, so all gateways describe the same ones."""

from collections.abc import Collection, Iterator

from withme.gateway.mqtt.topics import Topics
from withme.gateway.room import Room
from withme.gateway.views import View
from withme.gateway.wearer import Wearer
from withme_node.events import ACTIVITIES

_OF_WEARER: dict[str, View] = {
    "steps": {"name": "Steps", "icon": "mdi:walk", "unit_of_measurement": "steps", "state_class": "total_increasing"},
    "activity": {"name": "Activity", "icon": "mdi:run", "device_class": "enum", "options": list(ACTIVITIES)},
}
_OF_TAG = {"together": ("with me", "mdi:bag-personal"), "held": ("in hand", "mdi:hand-back-right")}


def entities(topics: Topics, room: Room, wearer: Wearer, gateways: Collection[str]) -> Iterator[tuple[str, View]]:
    """Each topic and its configuration. An entity waits for its names, since its first name makes its ID for good."""
    sender = wearer.sender
    if sender not in room.names:
        return
    is_heard = f"{{{{ 'online' if {sender} in value_json.wearers else 'offline' }}}}"
    shared: View = {
        "device": {"identifiers": [f"{topics.prefix}_{sender}"], "name": room.names[sender], "model": "withme wearer"},
        "origin": {"name": "withme"},
        "availability": [{"topic": topic, "value_template": is_heard} for topic in sorted(gateways)],
        "availability_mode": "any",
    }

    def entity(component: str, name: str, topic: str, value: str, own: View) -> tuple[str, View]:
        state = {"state_topic": topic, "value_template": f"{{{{ {value} }}}}"}
        return topics.discovery(component, name), {**own, "unique_id": f"{topics.prefix}_{name}", **state, **shared}

    for key, own in _OF_WEARER.items():
        yield entity("sensor", f"{sender}_{key}", topics.wearer(sender), f"value_json.{key}", own)
    for tag in wearer.ties.keys() & room.names.keys():
        for key, (words, icon) in _OF_TAG.items():
            own = {"name": f"{room.names[tag]} {words}", "icon": icon}
            value = f"'ON' if value_json.{key} else 'OFF'"
            yield entity("binary_sensor", f"{sender}_{tag}_{key}", topics.tag(sender, tag), value, own)
