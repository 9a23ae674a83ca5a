"""MicroPython runs this at power-on. Ctrl-C leaves it for the REPL."""

from withme_node.ports.heap import pack_tightly
from withme_node.ports.radio import claim_memory

claim_memory()
pack_tightly()

from withme_node.ports.boot import run  # noqa: E402

run()
