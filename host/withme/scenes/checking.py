"""Plays a scene, and compares what happened with what should."""

from dataclasses import dataclass, field
from pathlib import Path

from withme.errors import UserError
from withme.scenes.reading import read_scene


@dataclass(frozen=True)
class Miss:
    expected: str
    actual: str


@dataclass(frozen=True)
class Verdict:
    """How a scene fared. With an `error`, it could not be played."""

    checks: int = 0
    misses: list[Miss] = field(default_factory=list)
    caveats: list[str] = field(default_factory=list)
    error: str | None = None

    def lines(self) -> list[str]:
        return [line for miss in self.misses for line in (f"expected  {miss.expected}", f"  actual  {miss.actual}")]


def check_scene(path: Path, runtime: str = "cpython") -> Verdict:
    try:
        scene = read_scene(path)
    except UserError as error:
        return Verdict(error=str(error))
    try:
        simulation = scene.setup.simulation(runtime)
        events = simulation.events()
    except UserError as error:
        return Verdict(error=f"{path}: {error}")
    misses = [
        Miss(str(expectation), objection)
        for expectation in scene.expectations
        if (objection := expectation.objection(events, simulation.seconds))
    ]
    caveats = [f"{actor.settings.name}: {text}" for actor in simulation.actors for text in simulation.caveats(actor)]
    return Verdict(len(scene.expectations), misses, caveats)
