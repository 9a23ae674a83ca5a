"""What a node keeps over a reboot. The node says when to store it, and its caller does the storing."""

from withme_node.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from withme_node.motion.steps.log import StepLog

    Saved = dict[str, Any]

_SAVE_EVERY_MS = const(300_000)  # at most 288 writes a day, which wear levelling spreads over decades


class Memory:
    """Restores a snapshot, and says when the next is due. A snapshot that makes no sense is a `ValueError`."""

    def __init__(self, steps: "StepLog", saved: "Saved | None") -> None:
        total = saved.get("steps", 0) if saved else 0
        if type(total) is not int or total < 0:
            raise ValueError("the saved step total is not a count")
        steps.total = self._saved_steps = total
        self.is_due = False
        self._steps = steps
        self._unsaved_ms = 0

    def update(self, elapsed_ms: int) -> None:
        if self._steps.total != self._saved_steps and not self.is_due:
            self._unsaved_ms += elapsed_ms
            self.is_due = self._unsaved_ms >= _SAVE_EVERY_MS

    def snapshot(self) -> "Saved":
        """Plain values for JSON. This allocates."""
        return {"steps": self._steps.total}

    def confirm(self) -> None:
        """The snapshot just taken is safely stored."""
        self._saved_steps = self._steps.total
        self._unsaved_ms = 0
        self.is_due = False
