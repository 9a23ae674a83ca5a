"""The pytest plugin: each `*.withme.toml` is a test."""

from collections.abc import Iterator
from pathlib import Path

import pytest


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> pytest.Collector | None:
    return SceneFile.from_parent(parent, path=file_path) if file_path.name.endswith(".withme.toml") else None


class SceneFile(pytest.File):
    def collect(self) -> Iterator[pytest.Item]:
        yield SceneTest.from_parent(self, name=self.path.name.removesuffix(".withme.toml"))


class SceneTest(pytest.Item):
    def runtest(self) -> None:
        from withme.scenes.checking import check_scene  # pytest loads this plugin in every project

        verdict = check_scene(self.path)
        if verdict.error or verdict.misses:
            pytest.fail(verdict.error or "\n".join(verdict.lines()), pytrace=False)

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, 0, f"scene {self.name}"
