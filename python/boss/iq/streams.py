# SPDX-License-Identifier: GPL-3.0-or-later
"""Reading files and pipes alike, and replacing files safely."""

import io
import os
import shutil
import stat
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO


def file_size(file: BinaryIO | io.BufferedIOBase) -> int | None:
    """The bytes left in a regular file; None for a pipe or a device."""
    status = os.fstat(file.fileno())
    return status.st_size - file.tell() if stat.S_ISREG(status.st_mode) else None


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


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Writes a file that takes the place of `path` only once it is whole."""
    if path.exists() and not path.is_file():
        with path.open("wb") as pipe:
            yield pipe
        return
    target = path.resolve()
    draft = target.with_name(f".gr-boss-{uuid.uuid4().hex[:12]}")
    try:
        file = draft.open("xb")
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    try:
        with file:
            yield file
            if target.exists():
                shutil.copymode(target, draft)
                # Or a power cut could leave neither the old content nor the new.
                file.flush()
                os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
