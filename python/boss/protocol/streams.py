# SPDX-License-Identifier: GPL-3.0-or-later
"""A stream of bytes as packets.

Each says where in the stream it belongs, so that loss shows. Positions cannot tell two streams
apart, so a CRC of the whole goes before the end, and an opening says that there will be one.
"""

import struct
import zlib
from collections import deque
from collections.abc import Callable

from ..errors import worth_telling
from .signatures import STREAM, STREAM_CHECK

_HEADER = struct.Struct(">cI")  # signature, position
HEADER_BYTES = _HEADER.size
_POSITIONS = 1 << 32
_OPENING = STREAM_CHECK
_CHECK = struct.Struct(">cI")  # signature, CRC
_CHECK_COPIES = 2  # or the loss of one would cast doubt on a whole stream
_REMEMBERED = 64  # packets, among which a doubled one is known


def pack(position: int, piece: bytes) -> bytes:
    """An empty piece ends the stream."""
    return _HEADER.pack(STREAM, position % _POSITIONS) + piece


class Splitter:
    """Makes the packets of one stream after another, and appends them to `packets`."""

    def __init__(self) -> None:
        self.packets: deque[bytes] = deque()
        self._position = self._crc = self._streams = 0
        self._is_open = False

    def _open(self) -> None:
        if not self._is_open:
            self._is_open = True
            self._position = self._crc = 0
            self._streams += 1
            self.packets.append(_OPENING)

    def add(self, piece: bytes) -> None:
        self._open()
        self.packets.append(pack(self._position, piece))
        self._position += len(piece)
        self._crc = zlib.crc32(piece, self._crc)

    def skip(self, lost_bytes: int) -> None:
        """Leaves a gap, which keeps the stream from passing as whole."""
        self._open()
        self._position += lost_bytes

    def end(self) -> None:
        """Does nothing if no byte has come since the last end."""
        if self._is_open or not self._streams:
            self._open()
            self.packets += [_CHECK.pack(STREAM_CHECK, self._crc)] * _CHECK_COPIES
            self.packets.append(pack(self._position, b""))
            self._is_open = False


class Joiner:
    """Takes the packets of one stream after another. `warn` is told what is missing."""

    def __init__(self, warn: Callable[[str], None]) -> None:
        names = ("bytes", "lost_bytes", "whole_streams", "broken_streams", "foreign_packets")
        self.counts = dict.fromkeys(names, 0)
        self._warn = warn
        self._recent: deque[bytes] = deque(maxlen=_REMEMBERED)
        self._just_opened = self._last_was_whole = False
        self._begin()

    def _begin(self) -> None:
        self._position = self._lost = self._gaps = self._crc = 0
        self._sent_crc: int | None = None
        self._has_check = False  # the streams of earlier releases have none
        self._recent.clear()

    @property
    def within_stream(self) -> bool:
        return self._position > 0 or self._has_check

    def add(self, payload: bytes) -> bytes:
        """Returns the bytes that continue the stream."""
        if payload.startswith(STREAM) and len(payload) >= HEADER_BYTES:
            return self._add_piece(payload)
        if payload == _OPENING:
            # It may be a doubled packet, so only the next piece tells whether a stream begins.
            self._just_opened = True
            if not self.within_stream:
                self._begin()
                self._has_check = True
        elif payload.startswith(STREAM_CHECK) and len(payload) == _CHECK.size:
            self._has_check, (_, self._sent_crc) = True, _CHECK.unpack(payload)
        else:
            self.counts["foreign_packets"] += 1
            if self.counts["foreign_packets"] == 1:
                self._warn("packets that are not from a stream transmitter are ignored")
        return b""

    def _add_piece(self, payload: bytes) -> bytes:
        (_, position), piece = _HEADER.unpack_from(payload), payload[HEADER_BYTES:]
        opened, self._just_opened = self._just_opened, False
        if payload in self._recent:
            # A sender that starts again may well repeat its first piece.
            may_restart = opened or not (self._has_check or payload == self._recent[-1])
            if position or not may_restart:
                return b""
        gap = (position - self._position) % _POSITIONS
        if gap >= _POSITIONS // 2 or (gap and not position):  # the sender has started again
            if self._position:
                self.cut_off()
            gap = position
        if not self._position:
            self._recent.clear()  # of the last stream's end
        self._has_check |= opened
        self._recent.append(payload)
        if gap:
            self._skip(gap)
        self._position += len(piece)
        self._crc = zlib.crc32(piece, self._crc)
        self.counts["bytes"] += len(piece)
        if not piece:
            self._end(self._fault())
            self._recent.append(payload)
        return piece

    def cut_off(self) -> None:
        """Says that no more of the present stream will come."""
        if self.within_stream:
            self._end(f"it lacks its end, and {self._lost:,} of its first {self._position:,} bytes")

    def discard(self, count: int) -> None:
        """Says that so many of the bytes that `add` has returned were lost after all."""
        self.counts["bytes"] -= count
        self.counts["lost_bytes"] += count
        if self._position:
            self._lost += count
        elif self._last_was_whole:
            self.counts["whole_streams"] -= 1
            self._count(f"it lacks {count:,} bytes")

    def _skip(self, gap: int) -> None:
        self._gaps += 1
        if worth_telling(self._gaps):
            self._warn(f"gap {self._gaps}: {gap:,} bytes are lost after byte {self._position:,}")
        self._position += gap
        self._lost += gap
        self.counts["lost_bytes"] += gap

    def _fault(self) -> str | None:
        if self._lost:
            return f"it lacks {self._lost:,} of its {self._position:,} bytes"
        if self._has_check and self._sent_crc is None:
            return "it lacks its CRC, and so may be parts of several"
        if self._has_check and self._sent_crc != self._crc:
            return "its CRC is wrong, as when a sender has started again"
        return None

    def _end(self, fault: str | None) -> None:
        self._count(fault)
        self._begin()

    def _count(self, fault: str | None) -> None:
        self._last_was_whole = not fault
        self.counts["broken_streams" if fault else "whole_streams"] += 1
        if fault:
            self._warn(f"the stream is NOT WHOLE: {fault}")
