# SPDX-License-Identifier: GPL-3.0-or-later
"""Sizes of files, and replacing one safely."""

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


@contextmanager
def draft_in(folder: Path, blamed: Path) -> Iterator[tuple[Path, BinaryIO]]:
    """A new hidden file that is removed at the end, unless it was moved. Errors name `blamed`."""
    draft = folder / f".gr-boss-{uuid.uuid4().hex[:12]}"
    try:
        file = draft.open("xb")
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(blamed)) from None
    try:
        with file:
            yield draft, file
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Writes a file that takes the place of `path` only once it is whole."""
    if path.exists() and not path.is_file():
        with path.open("wb") as pipe:
            yield pipe
        return
    target = path.resolve()
    with draft_in(target.parent, path) as (draft, file):
        yield file
        if target.exists():
            shutil.copymode(target, draft)
            # Or a power cut could leave neither the old content nor the new.
            file.flush()
            os.fsync(file.fileno())
        file.close()
        draft.replace(target)
