# SPDX-License-Identifier: GPL-3.0-or-later
"""Reading files and pipes alike."""

import io

from .._storage import file_size, replacing

__all__ = ["ByteSource", "UnpackingError", "file_size", "replacing"]


class UnpackingError(Exception):
    """An archive breaks off here. Its stream is empty from then on."""


class ByteSource:
    """A stream that can look ahead without seeking. `size` is None where it is unknown."""

    def __init__(self, file: io.BufferedIOBase, size: int | None) -> None:
        self.file = file
        self.size = size
        self.position = 0
        self._ahead = b""

    def peek(self, count: int) -> bytes:
        """The next bytes, left in place. Fewer than `count` only at the end."""
        while len(self._ahead) < count and (more := self.file.read1(count - len(self._ahead))):
            self._ahead += more
        return self._ahead[:count]

    def read_some(self, limit: int) -> bytes:
        """What is there, so that a slow pipe delays nothing. Empty only at the end."""
        data = self._ahead[:limit] or self.file.read1(limit)
        self._ahead = self._ahead[limit:]
        self.position += len(data)
        return data

    def read(self, count: int) -> bytes:
        return self.read_some(len(self.peek(count)))

    def skip(self, count: int) -> None:
        while count > 0 and (data := self.read_some(min(count, 1 << 20))):
            count -= len(data)
