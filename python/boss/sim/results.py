# SPDX-License-Identifier: GPL-3.0-or-later
"""A sweep's plan and its counts, and their JSON and CSV files."""

from __future__ import annotations

import csv
import json
import math
import os
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, fields
from itertools import pairwise
from pathlib import Path
from typing import Any

from .._storage import replacing
from ..errors import InputError
from ..protocol.counts import Counts
from . import table
from .crowd import CrowdExperiment
from .experiments import Experiment, LinkExperiment, experiment_from_dict

FORMAT = "gr-boss-sweep"
VERSION = 1
SUFFIXES = (".json", ".csv")
DB_LIMIT = 80

_COUNTS = [entry.name for entry in fields(Counts)]


@dataclass(frozen=True)
class StopRule:
    """A point ends at `errors` or `max_trials`; a curve, at its first point below `min_rate`."""

    errors: int = 100
    max_trials: int = 10**7
    min_rate: float = 0.0

    def __post_init__(self) -> None:
        if self.errors < 1 or self.max_trials < 1:
            raise InputError(f"errors and max_trials must be 1 or more, not as in {self}")
        if not 0 <= self.min_rate < 1:
            raise InputError(f"min_rate is {self.min_rate}; it must be from 0 to below 1")

    def progress(self, counts: Counts) -> float:
        """Reaches 1 when the point is finished."""
        return max(counts.errors / self.errors, counts.trials / self.max_trials)


@dataclass
class Point:
    db: float
    counts: Counts = field(default_factory=Counts)

    def __post_init__(self) -> None:
        if not abs(self.db) <= DB_LIMIT:
            raise InputError(f"a point is at {self.db:g} dB; it must be within ±{DB_LIMIT}")

    def to_dict(self) -> dict[str, Any]:
        low, high = self.counts.interval()
        rate = self.counts.rate if self.counts.trials else None
        return {"db": self.db, **asdict(self.counts), "rate": rate, "low": low, "high": high}

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Point:
        counts = Counts(*(int(stored[name]) for name in _COUNTS))
        if not 0 <= counts.errors <= counts.trials:
            raise InputError(f"a point has {counts.errors} errors in {counts.trials} trials")
        return cls(float(stored["db"]), counts)


@dataclass
class Curve:
    label: str
    experiment: Experiment
    points: list[Point]

    @classmethod
    def plan(cls, label: str, experiment: Experiment, dbs: Iterable[float]) -> Curve:
        return cls(label, experiment, [Point(db) for db in sorted(set(map(float, dbs)))])

    def measured(self) -> list[Point]:
        return [point for point in self.points if point.counts.trials]

    def place(self, point: Point) -> str:
        """Where a point lies, in words."""
        crowded = isinstance(self.experiment, CrowdExperiment)
        return f"a load of {10 ** (point.db / 10):g}" if crowded else f"{point.db:g} dB"

    def crossing(self, rate: float) -> float | None:
        """Where the curve falls to `rate`, between two points that both saw errors."""
        for left, right in pairwise(self.measured()):
            above, below = left.counts.rate, right.counts.rate
            if above > rate >= below > 0:
                share = math.log(above / rate) / math.log(above / below)
                return left.db + share * (right.db - left.db)
        return None


@dataclass
class Sweep:
    """Curves with all that decides their counts. Its file is also its checkpoint."""

    curves: list[Curve]
    stop: StopRule = field(default_factory=StopRule)
    seed: int = 0
    command: str = ""

    def next_point(self) -> tuple[Curve, Point] | None:
        """The first point that needs more trials."""
        for curve in self.curves:
            for point in curve.points:
                if self.stop.progress(point.counts) < 1:
                    return curve, point
                if point.counts.rate < self.stop.min_rate:
                    break
        return None

    def continue_from(self, earlier: Sweep) -> None:
        """Takes over the counts of the same sweep, or of one that had fewer curves or points."""
        for name, now, before in [
            ("seed", self.seed, earlier.seed),
            ("error count", self.stop.errors, earlier.stop.errors),
            ("limit of trials", self.stop.max_trials, earlier.stop.max_trials),
        ]:
            if now != before:
                raise InputError(f"it holds a sweep with another {name}")
        curves = iter(self.curves)
        for old in earlier.curves:
            settings = old.experiment.to_dict()
            curve = next((c for c in curves if c.experiment.to_dict() == settings), None)
            if curve is None:
                raise InputError("it holds a sweep with another code, link or channel")
            points = {point.db: point for point in curve.points}
            for point in old.measured():
                if point.db not in points:
                    raise InputError(f"it holds a point at {old.place(point)} that would be lost")
                points[point.db].counts = point.counts

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "version": VERSION,
            "command": self.command,
            "seed": self.seed,
            "stop": asdict(self.stop),
            "complete": self.next_point() is None,
            "curves": [
                {
                    "label": curve.label,
                    "experiment": curve.experiment.to_dict(),
                    "points": [p.to_dict() | _levels(curve, p) for p in curve.points],
                }
                for curve in self.curves
            ],
        }

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Sweep:
        if stored["format"] != FORMAT or stored["version"] != VERSION:
            raise InputError(
                f"its format is {stored['format']!r} version {stored['version']!r}, and this "
                f"release reads {FORMAT!r} version {VERSION}"
            )
        curves = [
            Curve(
                curve["label"],
                experiment_from_dict(curve["experiment"]),
                _points_from(curve["points"]),
            )
            for curve in stored["curves"]
        ]
        return cls(curves, StopRule(**stored["stop"]), stored["seed"], stored["command"])

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes CSV or JSON, by the suffix. A crash leaves the earlier file whole."""
        path = Path(path).resolve()
        stored = self.to_dict()
        text = table.to_csv(stored) if _is_csv(path) else json.dumps(stored, indent=1) + "\n"
        with replacing(path) as file:
            file.write(text.encode())

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Sweep:
        try:
            # PowerShell and Notepad save UTF-16, or UTF-8 with a byte-order mark.
            stored = Path(path).read_bytes()
            encoding = json.detect_encoding(stored)
            if _is_csv(Path(path)):
                # A title may be in the spreadsheet's own code page; what we write is ASCII.
                text = stored.decode(encoding, "replace").replace("\ufffd", " ")
                return cls.from_dict(table.from_csv(text))
            return cls.from_dict(json.loads(stored.decode(encoding)))
        except KeyError as error:
            raise InputError(f"{path} is not a sweep's result: it has no {error}") from error
        except (ValueError, TypeError, IndexError, csv.Error) as error:
            raise InputError(f"{path} is not a sweep's result: {error}") from error


def _points_from(stored: list[dict[str, Any]]) -> list[Point]:
    """A curve's points in rising order, however a spreadsheet has sorted its rows."""
    points: list[Point] = []
    for entry in stored:
        place = f"in row {entry['row']}, " if "row" in entry else ""
        try:
            point = Point.from_dict(entry)
        except InputError as error:
            raise InputError(f"{place}{error}") from None
        if place and any(point.db == earlier.db for earlier in points):
            raise InputError(f"{place}the curve has a second point at {point.db:g} dB")
        points.append(point)
    return sorted(points, key=lambda point: point.db)


def _levels(curve: Curve, point: Point) -> dict[str, float]:
    experiment = curve.experiment
    if isinstance(experiment, CrowdExperiment):
        return {"load": round(10 ** (point.db / 10), 3)}
    levels = experiment.levels(point.db) if isinstance(experiment, LinkExperiment) else {}
    return {name: round(db, 3) for name, db in levels.items()}


def _is_csv(path: Path) -> bool:
    return path.suffix.lower() == ".csv"
