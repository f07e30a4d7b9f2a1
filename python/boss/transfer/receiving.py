# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns payloads into files."""

import os
from dataclasses import dataclass
from pathlib import Path

from .._storage import draft_in
from ..errors import InputError
from . import format
from .assembly import Assembly
from .erasure import library
from .format import Transfer
from .naming import Publisher, safe_name
from .store import PieceStore

MAX_UNFINISHED = 10_000


@dataclass(frozen=True)
class ReceivedFile:
    path: Path
    size: int
    sha256: str


@dataclass(frozen=True)
class Progress:
    """Of an unfinished file. Its `name` and `size` are None until its first packets arrive."""

    id: str
    name: str | None
    size: int | None
    packets: int  # that it needs in all
    missing: int  # the fewest packets that could complete it
    piece_bytes: int  # of the file in each packet
    wrong_hash: bool  # whether it was complete once, but wrong, and began again


class FileReceiver:
    """Takes payloads in any order, and saves each file in `folder` once its hash is right.

    Use it in a `with`. The pieces of unfinished files stay in a hidden file in the folder, and
    count for the next receiver. It drops any that were damaged meanwhile, with a warning.
    """

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        library()
        self.folder = Path(folder)
        if self.folder.exists() and not self.folder.is_dir():
            raise InputError(f"{folder} is not a folder")
        self.folder.mkdir(parents=True, exist_ok=True)
        self._store = PieceStore(self.folder)
        self._publisher = Publisher()
        self._unfinished: dict[Transfer, Assembly] = {}  # with the one heard last at the end
        self._wrong: set[Transfer] = set()
        self._saved: set[bytes] = set()
        self._counters = dict.fromkeys(("files", "other_packets", "later_version", "forgotten"), 0)

    def __enter__(self) -> "FileReceiver":
        return self

    def __exit__(self, *exception: object) -> None:
        self._store.close()

    def counters(self) -> dict[str, int]:
        """files saved, other_packets, packets of a later_version, and unfinished files forgotten.

        Past `MAX_UNFINISHED`, the file heard longest ago is no longer listed; its pieces stay.
        """
        return dict(self._counters)

    def add(self, payload: bytes) -> ReceivedFile | None:
        """Returns the file that this payload completes."""
        parsed = format.parse(payload)
        if parsed is None:
            later = (format.version_of(payload) or 0) > format.VERSION
            self._counters["later_version" if later else "other_packets"] += 1
            return None
        transfer, number, piece = parsed
        if transfer.id in self._saved:
            return None
        with self._store.errors():
            assembly = self._unfinished.pop(transfer, None) or Assembly(transfer, self._store)
            self._unfinished[transfer] = assembly
            if len(self._unfinished) > MAX_UNFINISHED:
                del self._unfinished[next(iter(self._unfinished))]
                self._counters["forgotten"] += 1
            assembly.add(number, piece)
            return self._finish(assembly) if assembly.is_complete() else None

    def _finish(self, assembly: Assembly) -> ReceivedFile | None:
        transfer = assembly.transfer
        with draft_in(self.folder, self.folder) as (draft, file):
            manifest = assembly.write(file)
            if manifest is None:
                # Nothing tells which piece is the wrong one.
                self._store.remove(transfer.key)
                self._unfinished[transfer] = Assembly(transfer, self._store)
                self._wrong.add(transfer)
                return None
            file.flush()
            os.fsync(file.fileno())
            path = self._publisher.publish(draft, safe_name(manifest.name), manifest.sha256)
        # The same file may also have been sent with other settings.
        for same in [other for other in self._unfinished if other.id == transfer.id]:
            self._store.remove(same.key)
            del self._unfinished[same]
        self._saved.add(transfer.id)
        self._counters["files"] += 1
        return ReceivedFile(path, manifest.size, manifest.sha256.hex())

    def _progress(self, assembly: Assembly) -> Progress:
        transfer = assembly.transfer
        with self._store.errors():
            manifest = assembly.manifest()
        return Progress(
            transfer.id.hex(),
            safe_name(manifest.name) if manifest else None,
            manifest.size if manifest else None,
            transfer.grid.data_pieces,
            assembly.missing,
            transfer.piece_bytes,
            transfer in self._wrong,
        )

    def current(self) -> Progress | None:
        """The unfinished file that was heard last."""
        return next(map(self._progress, reversed(self._unfinished.values())), None)

    def unfinished(self) -> list[Progress]:
        """The files of which this receiver has heard some packets, but not enough."""
        return list(map(self._progress, self._unfinished.values()))
