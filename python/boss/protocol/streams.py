# SPDX-License-Identifier: GPL-3.0-or-later
"""A stream of bytes as packets. Each says where in the stream it belongs, so that loss shows."""

import struct
from collections.abc import Callable

from ..errors import worth_telling
from .signatures import STREAM

_HEADER = struct.Struct(">cI")  # signature, position
HEADER_BYTES = _HEADER.size
_POSITIONS = 1 << 32


def pack(position: int, piece: bytes) -> bytes:
    """An empty piece ends the stream."""
    return _HEADER.pack(STREAM, position % _POSITIONS) + piece


class Joiner:
    """Takes the packets of one stream after another. `warn` is told what is missing."""

    def __init__(self, warn: Callable[[str], None]) -> None:
        names = ("bytes", "lost_bytes", "whole_streams", "broken_streams", "foreign_packets")
        self.counts = dict.fromkeys(names, 0)
        self._warn = warn
        self._position = self._lost = self._gaps = 0

    @property
    def within_stream(self) -> bool:
        return self._position > 0

    def add(self, payload: bytes) -> bytes:
        """Returns the bytes that continue the stream."""
        if not payload.startswith(STREAM) or len(payload) < HEADER_BYTES:
            self.counts["foreign_packets"] += 1
            if self.counts["foreign_packets"] == 1:
                self._warn("packets that are not from a stream transmitter are ignored")
            return b""
        (_, position), piece = _HEADER.unpack_from(payload), payload[HEADER_BYTES:]
        gap = (position - self._position) % _POSITIONS
        if gap >= _POSITIONS // 2 or (gap and not position):  # the sender has started again
            self.cut_off()
            gap = position
        if gap:
            self._skip(gap)
        self._position += len(piece)
        self.counts["bytes"] += len(piece)
        if not piece:
            self._end(f"{self._lost:,} of its {self._position:,} bytes" if self._lost else None)
        return piece

    def cut_off(self) -> None:
        """Says that no more of the present stream will come."""
        if self.within_stream:
            self._end(f"its end, and {self._lost:,} of its first {self._position:,} bytes")

    def _skip(self, gap: int) -> None:
        self._gaps += 1
        if worth_telling(self._gaps):
            self._warn(f"gap {self._gaps}: {gap:,} bytes are lost after byte {self._position:,}")
        self._position += gap
        self._lost += gap
        self.counts["lost_bytes"] += gap

    def _end(self, missing: str | None) -> None:
        self.counts["broken_streams" if missing else "whole_streams"] += 1
        if missing:
            self._warn(f"the stream is NOT WHOLE: it lacks {missing}")
        self._position = self._lost = self._gaps = 0
