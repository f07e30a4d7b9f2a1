# SPDX-License-Identifier: GPL-3.0-or-later
"""The header that tells a station's own packets from those of others."""

import math
import secrets
from collections import deque
from collections.abc import Callable

from .frames import Backlog, Burst, Direction
from .signatures import STATION
from .signatures import room_after as room_after

HEADER_BYTES = 4


class Station:
    """Signs the frames that it sends, so as to know them when its radio hears them."""

    def __init__(self) -> None:
        self._header = STATION + secrets.token_bytes(HEADER_BYTES - len(STATION))
        self.counts = {"echoes": 0, "foreign_packets": 0}

    def pack(self, frame: bytes) -> bytes:
        return self._header + frame

    def unpack(self, payload: bytes) -> bytes | None:
        """Another station's frame. Anything else is counted, and gives None."""
        if not payload.startswith(STATION) or len(payload) <= HEADER_BYTES:
            self.counts["foreign_packets"] += 1
        elif payload.startswith(self._header):
            self.counts["echoes"] += 1
        else:
            return payload[HEADER_BYTES:]
        return None


class PlainStation:
    """A modem's protocol that sends each frame once, in a packet of its own, at one rate.

    `seconds` gives a payload's air time. The methods are those of `ReliableStation`.
    """

    def __init__(self, mcs: int, seconds: Callable[[int], float]) -> None:
        self._station, self._mcs, self._seconds = Station(), mcs, seconds
        self.counts = self._station.counts
        self.received: deque[bytes] = deque()
        self.outward, self.inward = Direction(mcs=mcs), Direction()

    def air_seconds(self, frames: int, size: int, now: float) -> float:
        return frames * self._seconds(HEADER_BYTES + size // frames) if frames else 0

    def is_invited(self, now: float) -> bool:
        return False

    def due(self, backlog: Backlog) -> float:
        return -math.inf if backlog.peek() else math.inf

    def burst(self, backlog: Backlog, now: float, start: float, turn_end: float) -> Burst:
        frame = backlog.pop()
        self.outward.frame_bytes += len(frame.data)
        return Burst(self._station.pack(frame.data), self._mcs, [frame])

    def hear(self, payload: bytes, mcs: int, snr_db: float, now: float) -> None:
        if frame := self._station.unpack(payload):
            self.received.append(frame)
            self.inward.snr_db, self.inward.mcs = snr_db, mcs
            self.inward.frame_bytes += len(frame)

    def give_up(self) -> None:
        """No frame awaits anything."""
