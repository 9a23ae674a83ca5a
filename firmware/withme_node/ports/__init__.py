"""Where a `Node` meets a board: the loop, the radios, the files and USB. docs/firmware.md describes them."""
