# SPDX-License-Identifier: GPL-3.0-or-later
"""Notices the overflows that a driver does not report."""

import math
from collections import deque

LEAST_LOSS = 0.1  # seconds; a busy host delays samples by less
_WINDOW = 0.5  # seconds
_WINDOWS_TO_SETTLE = 10  # within which a host that catches up has lost nothing
_DRIFT = 200e-6  # between the radio's clock and the host's


class OverflowClock:
    """Compares the samples with the host's clock. A loss leaves them behind it for good."""

    def __init__(self) -> None:
        self._window_end: float | None = None
        self._least_lag = self._settled_lag = math.inf
        self._lags: deque[float] = deque(maxlen=_WINDOWS_TO_SETTLE)  # the least of each window
        self._settled_losses = 0

    def note(self, now: float, received: float) -> None:
        """Takes the host's time and the length of all that was received, in seconds."""
        if not received:
            return
        if self._window_end is None:
            self._window_end = now + _WINDOW
        self._least_lag = min(self._least_lag, now - received)
        if now < self._window_end:
            return
        self._lags.append(self._least_lag)
        self._window_end, self._least_lag = now + _WINDOW, math.inf
        lag = min(self._lags)
        if lag > self._settled_lag + LEAST_LOSS:
            self._settled_losses += 1
            self._settled_lag = lag
        self._settled_lag = min(lag, self._settled_lag + _DRIFT * _WINDOW)

    @property
    def overflows(self) -> int:
        """Those of the last few seconds count as one."""
        behind = bool(self._lags) and self._lags[-1] > self._settled_lag + LEAST_LOSS
        return self._settled_losses + behind
