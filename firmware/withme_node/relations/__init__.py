"""What the motion of two nodes says about them, one file a method."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Protocol

    class Method(Protocol):
        """What each method's `Relation(settings)` offers. A wearer has one for each tag and question."""

        on: bool
        """Whether the tag is carried by the wearer, or in their hand."""

        score: int
        """0-100, for display."""

        def judge(self, pair: array[int]) -> bool:
            """Take a `window` pair, and say whether `on` changed. Every window comes once, missing ones too."""

        def reset(self) -> None:
            """Start afresh, for another tag."""

    class CarryMethod(Method, Protocol):
        why: int
        """Why `on` last went off: one of the reasons in `events`."""

    class GripMethod(Method, Protocol):
        def tune(self, held_score: int, released_score: int) -> None:
            """Use these thresholds for this tag, until the next `reset`."""
