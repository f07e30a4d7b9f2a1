# SPDX-License-Identifier: GPL-3.0-or-later
"""Gives a received file its name, which anyone on the air can choose."""

import filecmp
import hashlib
import os
import re
import sys
from contextlib import suppress
from pathlib import Path

_MOST_BYTES = 255
_MOST_SUFFIX_BYTES = 32
# Folder separators, controls, line breaks, and marks that reorder what is displayed.
_UNSAFE = re.compile(r"[/\\\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069\ufffd]")


def safe_name(sent: bytes) -> str:
    """A plain name, which is neither hidden nor taken for a flag."""
    name = _UNSAFE.sub("_", sent.decode(errors="replace"))
    encoding = sys.getfilesystemencoding()
    name = name.encode(encoding, "backslashreplace").decode(encoding).replace("\\", "_")
    return "_" + name if name[:1] in ("", ".", "-") else name


def _numbered(name: str, number: int) -> str:
    stem, suffix = Path(name).stem, Path(name).suffix
    if len(os.fsencode(suffix)) > _MOST_SUFFIX_BYTES:
        stem, suffix = name, ""
    suffix = f".{number}{suffix}" if number else suffix
    while len(os.fsencode(stem + suffix)) > _MOST_BYTES:
        stem = stem[:-1]
    return stem + suffix


def _claim(draft: Path, path: Path) -> bool:
    """Returns False if the name is taken."""
    try:
        os.link(draft, path)
    except FileExistsError:
        return False
    except OSError:  # FAT has no hard links
        try:
            path.touch(exist_ok=False)
        except FileExistsError:
            return False
        draft.replace(path)
    return True


def _is_copy(draft: Path, path: Path) -> bool:
    try:
        return not path.is_symlink() and filecmp.cmp(draft, path, shallow=False)
    except OSError:
        return False


def _sha256(path: Path) -> bytes:
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while block := file.read(1 << 16):
            digest.update(block)
    return digest.digest()


class _Namesakes:
    """The files that have one name with its numbers. None is hashed twice."""

    def __init__(self) -> None:
        self.count = 0
        self.by_sha256: dict[bytes, Path] = {}
        self._unread: dict[int, list[Path]] = {}  # by size

    def note(self, path: Path) -> None:
        with suppress(OSError):
            if path.is_file() and not path.is_symlink():
                self._unread.setdefault(path.stat().st_size, []).append(path)

    def copy_of(self, draft: Path, sha256: bytes) -> Path | None:
        for path in self._unread.pop(draft.stat().st_size, ()):
            with suppress(OSError):
                self.by_sha256.setdefault(_sha256(path), path)
        copy = self.by_sha256.get(sha256)
        # The user may have changed it since.
        return copy if copy and _is_copy(draft, copy) else None


class Publisher:
    """Names the files of one folder. It remembers which names were taken."""

    def __init__(self) -> None:
        self._taken: dict[str, _Namesakes] = {}

    def publish(self, draft: Path, name: str, sha256: bytes) -> Path:
        """Puts the draft's content beside it under `name`, or name.1 and so on if that is taken.

        A file with the same content stands for it.
        """
        path = draft.with_name(_numbered(name, 0))
        if _claim(draft, path):
            self._taken.pop(name, None)
            return path
        namesakes = self._taken.setdefault(name, _Namesakes())
        while not (copy := namesakes.copy_of(draft, sha256)):
            path = draft.with_name(_numbered(name, namesakes.count))
            namesakes.count += 1
            if _claim(draft, path):
                namesakes.by_sha256[sha256] = path
                return path
            namesakes.note(path)
        return copy
