# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns a file into payloads."""

import hashlib
import math
import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

from ..errors import InputError
from ..link import Link
from .erasure import RowCode, add_pieces, library
from .format import HEADER_BYTES, MAX_NAME_BYTES, Manifest, Transfer
from .grid import MAX_ROWS, choose_grid
from .payloads import check_size

DEFAULT_PACKET_SIZE = 256
DEFAULT_REPAIR_PERCENT = 20
MAX_REPAIR_PERCENT = 1000


class FileSender:
    """Iterating gives the payloads of a file, the same each time. Use it in a `with`.

    They have one length, `packet_size` at most, and repair adds `repair_percent` to their number.
    Repair packets wait in a temporary file.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        link: Link,
        repair_percent: float = DEFAULT_REPAIR_PERCENT,
        packet_size: int | None = None,
    ) -> None:
        library()
        self.path = Path(path)
        room = _room_in_packet(link, packet_size)
        if not 0 <= repair_percent <= MAX_REPAIR_PERCENT:
            raise InputError(f"repair is {repair_percent:g}%; it must be 0 to {MAX_REPAIR_PERCENT}")
        if self.path.is_dir():
            raise InputError(f"{path} is a folder; name its files, or pack it into one")
        if self.path.exists() and not self.path.is_file():
            raise InputError(f"{path} is a pipe or a device; save its content to a file first")
        with ExitStack() as stack:
            self._file = stack.enter_context(self.path.open("rb"))
            self._stamp = self._size_and_time()
            self._manifest = self._read_manifest()
            self._head = self._manifest.pack()
            length = len(self._head) + self._manifest.size
            grid, self._columns = choose_grid(math.ceil(length / room), repair_percent)
            if grid.rows > MAX_ROWS:
                raise InputError(f"{path} needs more than 2^32 packets; raise the packet size")
            size = max(math.ceil(length / grid.data_pieces), link.min_payload - HEADER_BYTES)
            self._transfer = Transfer(self._manifest.id, grid, size)
            self._code = RowCode(grid.data_columns)
            self._repairs = stack.enter_context(tempfile.TemporaryFile())
            self._encoded_rows = 0
            self._resources = stack.pop_all()

    def __enter__(self) -> "FileSender":
        return self

    def __exit__(self, *exception: object) -> None:
        self._resources.close()

    def __len__(self) -> int:
        return self._transfer.grid.rows * self._columns

    @property
    def packet_size(self) -> int:
        return HEADER_BYTES + self._transfer.piece_bytes

    def __iter__(self) -> Iterator[bytes]:
        transfer, grid = self._transfer, self._transfer.grid
        first_repair = grid.number(0, grid.data_columns)
        for number in range(first_repair):
            # A row at a time among the data, so that the radio never waits long.
            if number == self._encoded_rows * grid.data_columns:
                self._encode_next_row()
            column, row = divmod(number, grid.rows)
            yield transfer.header(number) + self._piece(row, column)
        self._check_unchanged()
        for number in range(first_repair, len(self)):
            self._repairs.seek((number - first_repair) * transfer.piece_bytes)
            yield transfer.header(number) + self._repairs.read(transfer.piece_bytes)

    def _size_and_time(self) -> tuple[int, int]:
        status = os.fstat(self._file.fileno())
        return status.st_size, status.st_mtime_ns

    def _check_unchanged(self) -> None:
        if self._size_and_time() != self._stamp:
            raise InputError(f"{self.path} changed while it was being sent; send a copy of it")

    def _read_manifest(self) -> Manifest:
        digest = hashlib.sha256()
        while data := self._file.read(1 << 20):
            digest.update(data)
        if self._file.tell() != self._stamp[0]:
            raise InputError(f"{self.path} changes as it is read; send a copy of it")
        name = os.fsencode(self.path.name)[-MAX_NAME_BYTES:]
        return Manifest(self._file.tell(), digest.digest(), name)

    def _piece(self, row: int, column: int) -> bytes:
        _, grid, size = self._transfer
        if row == grid.data_rows:
            others = (self._piece(*place) for place in grid.rest_of_diagonal(row, column))
            return add_pieces(others, size)
        start = (column * grid.data_rows + row) * size
        piece = self._head[start : start + size]
        piece += os.pread(self._file.fileno(), size - len(piece), max(start - len(self._head), 0))
        return piece.ljust(size, b"\0")

    def _encode_next_row(self) -> None:
        self._check_unchanged()
        _, grid, size = self._transfer
        row = self._encoded_rows
        data = [self._piece(row, column) for column in range(grid.data_columns)]
        for column, piece in enumerate(self._code.repair_pieces(data, self._columns)):
            self._repairs.seek(grid.number(row, column) * size)
            self._repairs.write(piece)
        self._encoded_rows += 1


def _room_in_packet(link: Link, packet_size: int | None) -> int:
    if packet_size is None:
        packet_size = max(min(DEFAULT_PACKET_SIZE, link.max_payload), link.min_payload)
    check_size(packet_size, link, "the packet size")
    if packet_size <= HEADER_BYTES:
        raise InputError(
            f"the packet size is {packet_size} bytes; a file's packets need more than the "
            f"{HEADER_BYTES} of their header"
        )
    return packet_size - HEADER_BYTES
