# SPDX-License-Identifier: GPL-3.0-or-later
"""What the sections of one run share."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from ..errors import InputError
from ..link import Link
from ..sim import Curve, LinkExperiment, Point, StopRule, Workers, measure
from ..sim.runner import Trials

Row = dict[str, str | int | float | None]
T = TypeVar("T")

MARGIN_DB = 3
"""How far above its sensitivity a link is tested."""
WEAK_DB = -1
"""The margin at which frames cost the most: they are found, but many need deep decoding."""
PAPR_DB = 3.0
"""The peak reduction that is measured on links that have none of their own."""

_FIRST_GUESS_DB = 2.0
_HIGHEST_DB = 40
_ROUGH_ERRORS = 10


@dataclass
class Plan:
    links: dict[str, Link]
    workers: Workers
    quick: bool = False
    """Too little work to trust a figure, enough to show that each section runs."""
    seed: int = 0
    errors: int | None = None
    payload_sizes: tuple[int, ...] = (2, 32, 1500)
    iq_dir: Path | None = None
    packets: int | None = None
    """For each condition, and for the soak."""
    conditions: tuple[str, ...] = ()
    """If there are any, only these."""
    case_sizes: tuple[int, ...] = ()
    """If there are any, the payloads of `cases`."""
    _found: dict[str, tuple[int, float]] = field(default_factory=dict)

    def pick(self, full: T, quick: T) -> T:
        return quick if self.quick else full

    def random(self) -> np.random.Generator:
        return np.random.default_rng(self.seed)

    @property
    def target_per(self) -> float:
        return self.pick(1e-2, 0.25)

    def sensitivity(
        self, experiment: Trials, errors: int, guess_db: float = _FIRST_GUESS_DB
    ) -> tuple[float, list[Point]]:
        """The total Eb/N0 at which PER falls to its target, and the points that were measured."""
        target = self.target_per
        points: list[Point] = []

        def fails(db: float, target: float, stop: StopRule) -> bool:
            points.append(measure(experiment, Point(db), stop, self.seed, self.workers))
            return points[-1].counts.rate > target

        # A few packets at each level find the waterfall. Only its foot is measured with care.
        db, step = guess_db, self.pick(0.25 if errors > _ROUGH_ERRORS else 0.5, 1.0)
        rough, stride = StopRule(5, self.pick(50, 6)), self.pick(0.5, 2.0)
        while db < _HIGHEST_DB and fails(db, 0.15, rough):
            db += stride
        if db == guess_db:
            while db > -_HIGHEST_DB and not fails(db - stride, 0.15, rough):
                db -= stride
        points.clear()
        stop = StopRule(errors, round(1.2 * errors / target))
        rising = fails(db, target, stop)
        while fails(db := db + (step if rising else -step), target, stop) == rising:
            if abs(db) > _HIGHEST_DB:
                raise InputError(f"PER does not cross {target} within ±{_HIGHEST_DB} dB")
        bracket = sorted(points[-2:], key=lambda point: point.db)
        crossing = Curve("", cast(Any, experiment), bracket).crossing(target)
        found = bracket[1].db if crossing is None else crossing
        self._found[repr(experiment)] = errors, found
        return found, points

    def sensitivity_db(self, experiment: Trials, errors: int) -> float:
        """`sensitivity`, unless this run has measured it with so many errors."""
        counted, found = self._found.get(repr(experiment), (0, 0.0))
        return found if counted >= errors else self.sensitivity(experiment, errors)[0]

    def test_snr_db(
        self,
        link: Link,
        payload_bytes: int = 32,
        channel: str = "unit-seven-tap",
        margin_db: float = MARGIN_DB,
    ) -> float:
        """The SNR `margin_db` above sensitivity, which is measured roughly if this run lacks it."""
        experiment = LinkExperiment(link, payload_bytes, channel)
        found = self.sensitivity_db(experiment, self.pick(_ROUGH_ERRORS, 1))
        return link.snr_db(found + margin_db, payload_bytes)

    def cases(self) -> Iterator[tuple[str, Link, int]]:
        """Each link with 32 bytes, and with 1500 where the outer code's cost follows the length."""
        for name, link in self.links.items():
            sizes = (32, self.pick(1500, 64)) if link.format >= 2 else (32,)
            for size in self.case_sizes or sizes:
                yield name, link, size


def without_and_with_papr(link: Link) -> tuple[Link, ...]:
    if link.waveform == "msk":
        return (link,)
    return link.replace(papr_db=None), link.replace(papr_db=link.papr_db or PAPR_DB)
