"""The firmware, compiled for one architecture."""

import subprocess
import tempfile
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path, PurePosixPath

import mpy_cross  # type: ignore[import-untyped]

from withme.errors import UserError
from withme.runtimes import FIRMWARE_DIR

Bundle = dict[str, bytes]
"""Contents, by their paths on a board."""

MAIN = "main.py"
PACKAGE = "lib/withme_node"
_LOADER, _PACK = f"{PACKAGE}.mpy", f"{PACKAGE}.pack"
# All that is ours on a board. `import` would prefer the last two, which only copying by hand leaves.
OWN_PATHS = (PACKAGE, _LOADER, _PACK, f"{PACKAGE}.py", "withme_node")

_PACKAGED_MAIN = Path(__file__).parents[1] / "_firmware" / MAIN


def compile_bundle(march: str, can_listen: bool = True) -> Bundle:
    """`main.py`, and the modules as `lib/withme_node/….mpy`. `march` is mpy-cross's name for the architecture."""
    sources = sorted((FIRMWARE_DIR / "withme_node").rglob("*.py"))
    sources = [source for source in sources if can_listen or source.parent.name != "relations"]
    names = [source.relative_to(FIRMWARE_DIR).as_posix() for source in sources]
    with ThreadPoolExecutor(4) as pool:
        modules = pool.map(_compile, sources, names, [march] * len(names))
        bundle = {f"lib/{name.removesuffix('.py')}.mpy": module for name, module in zip(names, modules, strict=True)}
    main = _PACKAGED_MAIN if _PACKAGED_MAIN.exists() else FIRMWARE_DIR / MAIN
    return bundle | {MAIN: main.read_bytes()}


def write_bundle(bundle: Mapping[str, bytes], folder: Path) -> None:
    """Lay it out as on a board, so that MicroPython can import it from `folder/lib`."""
    for path, data in bundle.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_bytes(data)


def mpy_format(bundle: Bundle) -> tuple[int, int]:
    """Only a module with native code states the minor version."""
    return max((data[1], data[2] & 3) for path, data in bundle.items() if path.endswith(".mpy"))


def folders_of(bundle: Mapping[str, bytes]) -> list[str]:
    """Parents first."""
    return sorted({str(folder) for path in bundle for folder in PurePosixPath(path).parents[:-1]})


def packed(bundle: Bundle, march: str) -> Bundle:
    """The same with the modules in one file, which guest/loader.py describes and mounts.

    littlefs gives each file a block of 4 KiB at least, and an nRF52840 has 64 blocks: fewer than we have modules.
    """
    index = ["/:", *(f"{name.removeprefix(PACKAGE)}:" for name in folders_of(bundle) if name.startswith(f"{PACKAGE}/"))]
    modules = bytearray()
    for path, data in bundle.items():
        if path != MAIN:
            index.append(f"{path.removeprefix(PACKAGE)}:{len(modules)}")
            modules += data
    text = "\n".join(["", *index, ""]).encode()
    loader = _compile(Path(__file__).parent / "guest" / "loader.py", "withme_node.py", march)
    return {_PACK: len(text).to_bytes(2, "little") + text + modules, _LOADER: loader, MAIN: bundle[MAIN]}


def _compile(source: Path, name: str, march: str) -> bytes:
    with tempfile.TemporaryDirectory(prefix="withme-") as folder:
        target = Path(folder, "module.mpy")
        words = f"-march={march}", "-s", name, "-o", target, source
        try:
            process = mpy_cross.run(*words, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
        except OSError as error:
            raise UserError(f"cannot run mpy-cross ({error.strerror}): install it again with pip") from None
        said = " ".join(process.communicate()[0].split())
        if process.returncode:
            raise UserError(f"mpy-cross cannot compile {name} for {march} ({said[-200:]}): upgrade it with pip")
        return target.read_bytes()
