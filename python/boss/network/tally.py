# SPDX-License-Identifier: GPL-3.0-or-later
"""Counts what the modem does, and tells of its troubles."""

from collections.abc import Callable

from ..errors import worth_telling


class Tally:
    def __init__(self, warn: Callable[[str], None]) -> None:
        self.counts: dict[str, int] = {}
        self.warn = warn

    def declare(self, *names: str) -> None:
        self.counts |= dict.fromkeys(names, 0)

    def add(self, name: str, trouble: str | None = None) -> None:
        """A trouble is told the first time, and then ever more seldom."""
        self.counts[name] += 1
        count = self.counts[name]
        if trouble and worth_telling(count):
            self.warn(f"{trouble} ({name.replace('_', ' ')}: {count})")
