"""MicroPython runs this at power-on. Ctrl-C leaves it for the REPL."""

from withme_node.ports.boot import run

run()
