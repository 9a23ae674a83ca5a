"""Step counters, one file a method."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Protocol

    class StepCounter(Protocol):
        """What each method's `Counter(log)` offers. It adds the steps that it finds to its `StepLog`."""

        sample_ms: int
        """The spacing of the samples that it wants: 50 or 20."""

        period_ms: int
        """The time a step takes while a walk or run seems to go on, else 0. It may rise before steps are counted."""

        def feed(self, xyz: array[int], magnitudes: array[int], count: int, end_ms: int) -> None:
            """Take 1-5 samples, the last at lap time `end_ms`. Both are in mg, and `xyz` is biased by 8192."""

        def rest(self) -> None:
            """End any bout and forget the past: samples stop here, for stillness or a gap."""
