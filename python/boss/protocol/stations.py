# SPDX-License-Identifier: GPL-3.0-or-later
"""The header that tells a station's own packets from those of others."""

import secrets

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
