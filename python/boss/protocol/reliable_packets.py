# SPDX-License-Identifier: GPL-3.0-or-later
"""The packets of stations that acknowledge each other. docs/network.md specifies them."""

import struct
from collections.abc import Sequence
from enum import IntFlag
from typing import NamedTuple

from .signatures import RELIABLE_STATION

WINDOW = 128  # segments
ANYONE = bytes(3)

_HEADER = struct.Struct(f">c3s3sBHIBH{WINDOW // 8}sHh")
_LENGTH = struct.Struct(">H")
_SNR_STEP = 0.01  # dB
HEADER_BYTES = _HEADER.size
LENGTH_BYTES = _LENGTH.size


class Flag(IntFlag):
    POLL = 1  # asks for an answer at the lowest rate
    MORE = 2  # the sender's turn goes on
    BROADCAST = 4
    REPEAT = 8


class Header(NamedTuple):
    """A segment is the frames of one packet. It keeps its number when it is repeated."""

    source: bytes
    destination: bytes
    flags: int
    serial: int  # counts the source's packets
    oldest: int  # the first segment that the source may still repeat
    offset: int  # from that to this packet's segment
    # The rest is what the source has heard of the destination.
    expected: int = 0  # the first segment that it lacks
    held: int = 0  # bit n says that it has segment `expected + n`
    heard_serial: int = 0
    heard_snr_db: float = 0.0


def unwrap(number: int, bits: int, near: int) -> int:
    """The count nearest to `near` that has these low bits."""
    half = 1 << (bits - 1)
    return near + (number - near + half) % (2 * half) - half


def pack(header: Header, frames: Sequence[bytes]) -> bytes:
    fields = _HEADER.pack(
        RELIABLE_STATION,
        header.source,
        header.destination,
        header.flags,
        header.serial % (1 << 16),
        header.oldest % (1 << 32),
        header.offset,
        header.expected % (1 << 16),
        header.held.to_bytes(WINDOW // 8, "big"),
        header.heard_serial % (1 << 16),
        round(min(max(header.heard_snr_db, -300), 300) / _SNR_STEP),
    )
    return fields + b"".join(_LENGTH.pack(len(frame)) + frame for frame in frames)


def unpack(payload: bytes) -> tuple[Header, list[bytes]] | None:
    """None if it is no such packet."""
    if not payload.startswith(RELIABLE_STATION) or len(payload) < HEADER_BYTES:
        return None
    _, *fields, held, serial, snr = _HEADER.unpack_from(payload)
    header = Header._make([*fields, int.from_bytes(held, "big"), serial, snr * _SNR_STEP])
    frames, end = [], HEADER_BYTES
    while end < len(payload):
        start = end + LENGTH_BYTES
        end = start + int.from_bytes(payload[end:start], "big")
        frames.append(payload[start:end])
    whole = end == len(payload) and all(frames)
    return (header, frames) if whole and header.offset < WINDOW and any(header.source) else None
