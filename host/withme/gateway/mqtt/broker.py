"""Where the broker is. No message or `repr` here holds the password, or the URL that may."""

import os
import re
from dataclasses import dataclass, field
from urllib.parse import unquote, urlsplit

from withme.errors import UserError

PASSWORD_VARIABLE = "WITHME_MQTT_PASSWORD"
_PORTS = {"mqtt": 1883, "mqtts": 8883}
_FORM = f"--mqtt: write mqtt://[USER@]HOST[:PORT][/PREFIX], or mqtts:// for TLS, with a password in {PASSWORD_VARIABLE}"


@dataclass(frozen=True)
class Broker:
    host: str
    port: int
    uses_tls: bool = False
    prefix: str = "withme"
    user: str | None = None
    password: str | None = field(default=None, repr=False)

    def __str__(self) -> str:
        return f"{self.host} port {self.port}"

    @classmethod
    def parse(cls, url: str) -> "Broker":
        try:
            parts = urlsplit(url)
            port = parts.port
            (parts.hostname or "").encode("idna")
        except ValueError:
            raise UserError(_FORM) from None
        if parts.scheme not in _PORTS or not parts.hostname or port == 0 or parts.query or parts.fragment:
            raise UserError(_FORM)
        prefix = parts.path.strip("/") or cls.prefix
        if not re.fullmatch(r"[\w-]+", prefix, re.ASCII):
            raise UserError("--mqtt: the prefix after the host may hold only letters, digits, _ and -")
        user = unquote(parts.username or "") or None
        password = unquote(parts.password or "") or os.environ.get(PASSWORD_VARIABLE) or None
        return cls(parts.hostname, port or _PORTS[parts.scheme], parts.scheme == "mqtts", prefix, user, password)
