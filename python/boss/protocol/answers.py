# SPDX-License-Identifier: GPL-3.0-or-later
"""Which of a station's packets still lack an answer, and when that is overdue."""

import math
from collections import deque

DECODING = 0.5  # of a burst's air time, which is allowed for decoding it


class Answers:
    """`latency` is the seconds from one host to the other, as far as they are known."""

    def __init__(self, latency: float) -> None:
        self._latency = latency
        self._awaited: deque[tuple[int, float, float]] = deque()
        # The smoothed round trip and its deviation, as in TCP (RFC 6298).
        self._mean, self._deviation = 3 * latency, latency

    def __len__(self) -> int:
        return len(self._awaited)

    @property
    def patience(self) -> float:
        """The seconds from the end of a burst until its answer is overdue."""
        return self._mean + max(4 * self._deviation, 2 * self._latency)

    def expect(self, serial: int, start: float, end: float) -> None:
        """Its burst is on the air between these times."""
        self._awaited.append((serial, end, end + DECODING * (end - start)))

    def awaited_since(self, latest: bool) -> float:
        """When the first or the latest of them should be decoded. Infinite if there is none."""
        return self._awaited[-1 if latest else 0][2] if self._awaited else math.inf

    def settle(self, heard_serial: int, now: float) -> float | None:
        """Returns the time since that packet's end, if it was awaited. It stands for all before."""
        while self._awaited and self._awaited[0][0] <= heard_serial:
            serial, end, _ = self._awaited.popleft()
            if serial == heard_serial:
                error = max(0, now - end) - self._mean
                self._mean += error / 8
                self._deviation += (abs(error) - self._deviation) / 4
                return now - end
        return None

    def keep_latest(self, count: int) -> None:
        while len(self._awaited) > count:
            self._awaited.popleft()
