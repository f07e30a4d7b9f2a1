# SPDX-License-Identifier: GPL-3.0-or-later
"""The count of lost packets, and the confidence interval of an error rate."""

from __future__ import annotations

import math
from dataclasses import dataclass

CONFIDENCE = 0.95
_REMEMBERED = 4096  # packets


def clopper_pearson(errors: float, successes: float) -> tuple[float, float]:
    """The 95% interval of an error rate. The counts need not be whole."""
    from scipy.special import betaincinv

    tail = (1 - CONFIDENCE) / 2
    low = betaincinv(errors, successes + 1, tail) if errors else 0
    high = betaincinv(errors + 1, successes, 1 - tail) if successes else 1
    return float(low), float(high)


@dataclass(frozen=True)
class Counts:
    trials: int = 0
    errors: int = 0
    """Codewords or packets that did not arrive intact, whether missed or wrong."""
    wrong: int = 0
    """Wrong data that was delivered as good."""
    doubled: int = 0
    """Packets that were delivered again."""

    def __add__(self, other: Counts) -> Counts:
        return Counts(
            self.trials + other.trials,
            self.errors + other.errors,
            self.wrong + other.wrong,
            self.doubled + other.doubled,
        )

    @property
    def rate(self) -> float:
        return self.errors / self.trials if self.trials else math.nan

    def interval(self) -> tuple[float, float]:
        """The 95% Clopper-Pearson interval of the error rate."""
        return clopper_pearson(self.errors, self.trials - self.errors)


class Ledger:
    """Counts what a receiver delivers of numbered packets, in constant memory.

    The caller tells which packet a delivery is: by its place in the stream, or by its content.
    One that comes thousands of packets late counts as doubled.
    """

    def __init__(self) -> None:
        self.arrived = self.wrong = self.doubled = 0
        self.next = 0
        """One past the highest number that has arrived."""
        self._seen = 0  # bit i stands for packet next - 1 - i

    def record(self, number: int | None) -> None:
        """Takes the number of the packet that was delivered, or None if no such one was sent."""
        if number is None:
            self.wrong += 1
            return
        if number >= self.next:
            step = min(number + 1 - self.next, _REMEMBERED)
            self._seen = (self._seen << step) & ((1 << _REMEMBERED) - 1)
            self.next = number + 1
        age = self.next - 1 - number
        if age >= _REMEMBERED or self._seen >> age & 1:
            self.doubled += 1
        else:
            self._seen |= 1 << age
            self.arrived += 1

    def counts(self, sent: int) -> Counts:
        """The result, if `sent` packets have had their time to arrive."""
        return Counts(sent, sent - self.arrived, self.wrong, self.doubled)
