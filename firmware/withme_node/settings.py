"""Everything that can be set on a node."""

from withme_node import methods

TAG = "tag"  # broadcasts its motion
WEARER = "wearer"  # listens to tags, decides, and broadcasts its verdicts
DEAF_WEARER = "deaf_wearer"  # on a wrist, but cannot listen: broadcasts its motion for a proxy
PROXY = "proxy"  # decides, on a gateway, for the deaf wearer with the same sender number
ROLES = (TAG, WEARER, DEAF_WEARER, PROXY)


class Settings:
    """Plain values, so that `__dict__` goes to JSON and comes back as keywords. A bad one is a `ValueError`."""

    def __init__(
        self,
        name: str = "node",
        sender: int = 1,
        role: str = TAG,
        steps: str = methods.STEPS[0],
        carry: str = methods.CARRY[0],
        join_intervals: int = 9,
        leave_intervals: int = 9,
        min_rssi_dbm: int = -128,
        max_tags: int = 8,
    ) -> None:
        if not (isinstance(name, str) and name):
            raise ValueError("name must be some text")
        self.name = name
        self.sender = _within("sender", sender, 1, 0xFFFF)
        self.role = _one_of("role", role, ROLES)
        self.steps = _one_of("steps", steps, methods.STEPS)
        self.carry = _one_of("carry", carry, methods.CARRY)
        # The two thresholds of the `steps` carry method, in seconds.
        self.join_intervals = _within("join_intervals", join_intervals, 1, 600)
        self.leave_intervals = _within("leave_intervals", leave_intervals, 1, 600)
        self.min_rssi_dbm = _within("min_rssi_dbm", min_rssi_dbm, -128, 0)
        self.max_tags = _within("max_tags", max_tags, 1, 255)


def _within(key: str, value: int, lowest: int, highest: int) -> int:
    if type(value) is not int or not lowest <= value <= highest:
        raise ValueError(f"{key} must be a whole number from {lowest} to {highest}, not {value!r}")
    return value


def _one_of(key: str, value: str, choices: "tuple[str, ...]") -> str:
    if value not in choices:
        listed = ", ".join(choices)
        raise ValueError(f"{key} must be one of {listed}, not {value!r}")
    return value
