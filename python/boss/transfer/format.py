# SPDX-License-Identifier: GPL-3.0-or-later
"""What is in a file's packets."""

import hashlib
import struct
from typing import NamedTuple

from ..protocol.signatures import FILE
from .grid import MAX_COLUMNS, Grid

VERSION = 1
MAX_NAME_BYTES = 255

_SIGNATURE = FILE + b"F"
# Signature, version, parity rows, id, rows and data columns in one word, packet number.
_HEADER = struct.Struct(">2sBB4sII")
HEADER_BYTES = _HEADER.size
_MANIFEST = struct.Struct(">Q32sB")  # size, SHA-256, the length of the name that follows
MAX_MANIFEST_BYTES = _MANIFEST.size + MAX_NAME_BYTES


class Manifest(NamedTuple):
    """Goes before the content, and is repaired like it."""

    size: int
    sha256: bytes
    name: bytes

    def pack(self) -> bytes:
        return _MANIFEST.pack(self.size, self.sha256, len(self.name)) + self.name

    @property
    def id(self) -> bytes:
        return hashlib.sha256(self.pack()).digest()[:4]

    @staticmethod
    def unpack(head: bytes, file_id: bytes) -> "Manifest | None":
        """None unless `head` starts with the whole manifest that has this id."""
        if len(head) < _MANIFEST.size:
            return None
        size, sha256, length = _MANIFEST.unpack_from(head)
        manifest = Manifest(size, sha256, head[_MANIFEST.size :][:length])
        return manifest if manifest.id == file_id else None


class Transfer(NamedTuple):
    """What all packets of a file share. Packets add up only where all of it is equal."""

    id: bytes
    grid: Grid
    piece_bytes: int

    def header(self, number: int) -> bytes:
        shape = self.grid.rows << 8 | self.grid.data_columns
        return _HEADER.pack(_SIGNATURE, VERSION, self.grid.parity_rows, self.id, shape, number)

    @property
    def key(self) -> bytes:
        return self.header(self.piece_bytes)


def version_of(payload: bytes) -> int | None:
    """None if this is no packet of a file."""
    return payload[2] if payload.startswith(_SIGNATURE) and len(payload) > HEADER_BYTES else None


def parse(payload: bytes) -> tuple[Transfer, int, bytes] | None:
    """A packet's transfer, number and piece; None for any other payload."""
    if version_of(payload) != VERSION:
        return None
    _, _, parity_rows, file_id, shape, number = _HEADER.unpack_from(payload)
    grid = Grid(shape >> 8, shape & 0xFF, parity_rows)
    if parity_rows > 1 or grid.data_pieces < 1 or number >= grid.rows * MAX_COLUMNS:
        return None
    piece = payload[HEADER_BYTES:]
    return Transfer(file_id, grid, len(piece)), number, piece
