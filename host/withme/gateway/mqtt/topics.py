"""Every topic. Nodes go by sender number and rooms by a hash, so no name can shape one."""

import hashlib
from dataclasses import dataclass


@dataclass(frozen=True)
class Topics:
    prefix: str

    def events(self) -> str:
        return f"{self.prefix}/events"

    def gateways(self) -> str:
        return f"{self.prefix}/gateways/+"

    def gateway(self, room: str) -> str:
        return f"{self.prefix}/gateways/{hashlib.sha256(room.encode()).hexdigest()[:12]}"

    def wearer(self, sender: int) -> str:
        return f"{self.prefix}/wearers/{sender}"

    def tag(self, wearer: int, sender: int) -> str:
        return f"{self.wearer(wearer)}/tags/{sender}"

    def claims(self) -> str:
        return f"{self.prefix}/claims/#"

    def claim(self, wearer: int, sender: int, event: str) -> str:
        return f"{self.prefix}/claims/{wearer}/{sender}/{event}"

    def discovery(self, component: str, entity: str) -> str:
        return f"homeassistant/{component}/{self.prefix}/{entity}/config"
