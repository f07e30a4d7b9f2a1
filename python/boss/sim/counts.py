# SPDX-License-Identifier: GPL-3.0-or-later
"""Error counts and their confidence interval."""

from __future__ import annotations

import math
from dataclasses import dataclass

CONFIDENCE = 0.95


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
        from scipy.special import betaincinv

        tail, good = (1 - CONFIDENCE) / 2, self.trials - self.errors
        low = betaincinv(self.errors, good + 1, tail) if self.errors else 0
        high = betaincinv(self.errors + 1, good, 1 - tail) if good else 1
        return float(low), float(high)
