"""Who is walking. A method, one a file, turns a walk into signatures; a person's templates are a few of theirs."""

from withme_node.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Protocol

    class GaitMethod(Protocol):
        """What each method's `Gait()` offers."""

        code: int
        """The first byte of its templates. Whatever changes the meaning of a signature needs a new one."""

        signature: bytearray
        """The newest, of `SIGNATURE_BYTES`. It holds still for the `seconds` that it stands for."""

        seconds: int
        """The walking between one signature and the next."""

        settled: bool
        """Whether the signature rests on as much walking as the method wants."""

        same_distance: int
        """Walks nearer than this are taken for one person's."""

        compared_at_once: int
        """How many distances fit into one tick."""

        def feed(self, xyz: array[int], period_ms: int) -> bool:
            """Take a window of five samples and the step counter's rough period. True if there is a new signature."""

        def rest(self) -> None:
            """The next samples do not follow on from the last."""

        def distance(self, signature: bytearray, templates: bytearray, at: int) -> int:
            """From a signature to the one at `templates[at]`: 0 for equal, and under 2^15."""


SIGNATURE_BYTES = const(64)


def gait_method(name: str) -> "GaitMethod":
    method: GaitMethod = __import__("withme_node.motion.gait." + name, None, None, ("_",)).Gait()
    return method
