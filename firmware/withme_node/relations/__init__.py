"""What the motion of two nodes says about them, one file a method."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Protocol

    from withme_node.relations.window import Window

    class Method(Protocol):
        """What each method's `Relation(settings)` offers. A wearer has one for each tag and question."""

        on: bool
        """Whether the tag is carried by the wearer, or in their hand."""

        score: int
        """0-100, for display."""

        def judge(self, wearer: Window, tag: Window) -> None:
            """Take the same 250 ms of both nodes. Every window comes once, in order, missing ones too."""

        def reset(self) -> None:
            """Start afresh, for another tag."""

    class CarryMethod(Method, Protocol):
        why: int
        """Why `on` last went off: one of the reasons in `events`."""

    class GripMethod(Method, Protocol):
        def tune(self, held_score: int, released_score: int) -> None:
            """Use these thresholds for this tag, until the next `reset`."""
