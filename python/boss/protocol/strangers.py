# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells a third station from a partner that has restarted, and so has a new name."""

import math

_OVERLAP = 0.5  # seconds for which packets of a station that has stopped may still come
_LOYALTY = 60.0  # seconds without the partner, after which a third may take its place
_MOST = 16


class Strangers:
    def __init__(self) -> None:
        self._first_heard: dict[bytes, float] = {}
        self._partner_heard = -math.inf

    def note_partner(self, name: bytes, now: float) -> None:
        self._first_heard.pop(name, None)
        self._partner_heard = now

    def is_third(self, name: bytes, now: float) -> bool:
        """Notes that it is heard. It is a third if it was there while the partner still was."""
        first = self._first_heard.setdefault(name, now)
        if len(self._first_heard) > _MOST:
            del self._first_heard[next(iter(self._first_heard))]
        return first + _OVERLAP < self._partner_heard and now < self._partner_heard + _LOYALTY
