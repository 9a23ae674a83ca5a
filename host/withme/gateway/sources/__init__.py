"""Where a room's news comes from: the computer's Bluetooth, a node on USB, or recordings."""

from typing import Protocol

from withme.gateway.room import Room


class Source(Protocol):
    room: Room

    async def run(self) -> None:
        """Keep the room up to date. Only a replay ever ends."""
