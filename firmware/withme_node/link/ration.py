"""Bounds the work that is spent on packets which turn out to be forged, or another group's."""

from withme_node.viper import const

_MOST_OFFERS = const(10_000)  # keeps the products small


class Ration:
    """Allows a few failed checks a tick. When more want one it draws lots, so that coming late in a tick is no loss."""

    def __init__(self, failures: int) -> None:
        self._allowed = failures
        self._offered = self._checked = self._failed = 0
        self._crowd = 0  # how many would have failed in the last tick
        self._lot = 1

    def admits(self) -> bool:
        """Whether to check the next packet."""
        if self._offered < _MOST_OFFERS:
            self._offered += 1
        if self._failed == self._allowed:
            return False
        if self._crowd > self._allowed:
            self._lot = self._lot * 75 % 65537  # Lehmer's generator; the lots need not be secret
            if self._lot % self._crowd >= self._allowed:
                return False
        self._checked += 1
        return True

    def fail(self) -> None:
        self._failed += 1

    def refill(self) -> None:
        """A new tick begins."""
        if self._offered or self._crowd:
            self._crowd = self._failed * self._offered // self._checked if self._checked else 0
            self._offered = self._checked = self._failed = 0
