"""What a running node leaves of the heap."""

import gc

from withme_node.ports.heap import pack_tightly
from withme_node.ports.radio import claim_memory


def free_heap() -> int:
    """Set up as main.py does, with the radio on. The loop is never ticked, so it sends nothing and uses no counter."""
    claim_memory()
    pack_tightly()
    from withme_node.ports.boot import Board, Config, Console, Loop  # type: ignore[attr-defined]

    config = Config()
    loop = Loop(config, Board.from_files(), Console(config.settings))
    gc.collect()
    free: int = gc.mem_free()  # type: ignore[attr-defined]
    loop.stop()
    return free
