# SPDX-License-Identifier: GPL-3.0-or-later
"""KISS framing, after Chepponis and Karn."""

import re
from collections.abc import Iterator
from enum import Enum
from typing import NamedTuple

_END, _ESCAPE = b"\xc0", b"\xdb"
_ESCAPED_END, _ESCAPED_ESCAPE = b"\xdb\xdc", b"\xdb\xdd"
# A frame's first byte has the port in its high half and the command in its low half.
_DATA, _ACKMODE = b"\x00", b"\x0c"
_TAG_BYTES = 2
# Key-up delay, persistence, slot time, tail, duplex, hardware, Reticulum's flow control, and
# leaving KISS.
_SETTINGS = b"\x01\x02\x03\x04\x05\x06\x0f\xff"
# Linux tries the checksums of SMACK and FlexNet on its first two frames.
_PROBES = b"\x80\x20"
# AX.25: callsigns in shifted letters, the last with its low bit set, then UI and the protocol.
_CALLSIGN = rb"[\x40\x60-\x72\x82-\xb4]{6}"
_UNCONNECTED = re.compile(rb"((?:%s.){2,10}?)[\x03\x13](.)" % _CALLSIGN, re.DOTALL)
_IP_AND_ARP, _ALL_STATIONS = b"\xcc\xcd", bytes(2 * letter for letter in b"QST   ")


class Fault(Enum):
    ESCAPE = "a KISS frame has a wrong escape"
    EMPTY = "a KISS frame holds no data"
    KIND = "a KISS frame is for a port other than 0, or has an unknown command"
    LENGTH = "a KISS frame is too long"
    PROBE = "a KISS frame with a checksum is dropped; after kissattach, run: kissparms -c 1 -p PORT"


class Tagged(NamedTuple):
    """A frame of ACKMODE. Its sender wants the tag back once the frame has been on the air."""

    tag: bytes
    frame: bytes


def is_broadcast(frame: bytes) -> bool:
    """Whether it is AX.25 for all who listen, as APRS is."""
    if not (found := _UNCONNECTED.match(frame)) or not found[1][-1] & 1:
        return False
    return found[2] not in _IP_AND_ARP or frame.startswith(_ALL_STATIONS)


def acknowledgement(tag: bytes) -> bytes:
    return encode(tag, _ACKMODE)


def encode(frame: bytes, kind: bytes = _DATA) -> bytes:
    escaped = frame.replace(_ESCAPE, _ESCAPED_ESCAPE).replace(_END, _ESCAPED_END)
    return _END + kind + escaped + _END


class Decoder:
    """Finds the frames in a stream, in bounded memory. It skips those that set up a TNC."""

    def __init__(self, longest: int) -> None:
        self._longest = longest
        self._longest_escaped = len(_DATA) + 2 * (_TAG_BYTES + longest)
        self._begun = b""

    @property
    def within_frame(self) -> bool:
        return bool(self._begun)

    def feed(self, data: bytes) -> Iterator[bytes | Tagged | Fault]:
        *whole, rest = (self._begun + data).split(_END)
        self._begun = rest[: self._longest_escaped + 1]
        return (self._parse(raw) for raw in whole if raw and raw[0] not in _SETTINGS)

    def _parse(self, raw: bytes) -> bytes | Tagged | Fault:
        if not raw.startswith((_DATA, _ACKMODE)):
            return Fault.PROBE if raw[0] in _PROBES else Fault.KIND
        if len(raw) > self._longest_escaped:
            return Fault.LENGTH
        if raw.count(_ESCAPE) != raw.count(_ESCAPED_END) + raw.count(_ESCAPED_ESCAPE):
            return Fault.ESCAPE
        frame = raw[1:].replace(_ESCAPED_END, _END).replace(_ESCAPED_ESCAPE, _ESCAPE)
        start = _TAG_BYTES if raw.startswith(_ACKMODE) else 0
        tag, frame = frame[:start], frame[start:]
        if len(frame) > self._longest:
            return Fault.LENGTH
        if not frame:
            return Fault.EMPTY
        return Tagged(tag, frame) if tag else frame
