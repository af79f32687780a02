"""Memory for C structures that lives as long as its owner."""

from typing import Any

import cython


class Memory:
    def __init__(self) -> None:
        self.blocks: list[bytearray] = []

    def take(self, count: int, size: int) -> Any:
        """Zeroed room for `count` items. The spare bytes keep two threads' data off one cache line."""
        block = bytearray(count * size + 64)
        self.blocks.append(block)
        return cython.cast(cython.p_char, block)
