# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws error-rate curves."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import cycle
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .bounds import finite_length_bound
from .crowd import CrowdExperiment
from .experiments import LinkExperiment
from .results import Curve, Sweep

SUFFIXES = (".png", ".svg", ".pdf")
_MARKERS = "osD^vP"
_BELOW_SHANNON_DB = -2.5
_LEAST_RATE = 1e-12


@dataclass
class Reference:
    """Rates that the sweep did not measure: a bound, or another code's points."""

    label: str
    db: Sequence[float]
    rate: Sequence[float]
    marker: str = ""


@dataclass
class Panel:
    title: str
    curves: list[Curve]
    references: list[Reference] = field(default_factory=list)


def bound_beside(curve: Curve) -> Reference:
    """The finite-length bound, from where it leaves 1 to the curve's last point."""
    experiment = curve.experiment
    start = _BELOW_SHANNON_DB - 10 * math.log10(getattr(experiment, "antennas", 1))
    if isinstance(experiment, LinkExperiment):
        start -= experiment.levels(0)["total_ebn0_db"]
    db = np.linspace(min(start, curve.points[0].db), max(start + 3, curve.points[-1].db), 200)
    rate = finite_length_bound(experiment, db)
    shown = rate > _LEAST_RATE
    return Reference("finite-length bound", db[shown].tolist(), rate[shown].tolist())


def _draw_curve(axes: Axes, curve: Curve, marker: str) -> None:
    seen = [point for point in curve.measured() if point.counts.errors]
    rates = np.array([point.counts.rate for point in seen])
    intervals = np.array([point.counts.interval() for point in seen]).reshape(-1, 2)
    line, *_ = axes.errorbar(
        [point.db for point in seen],
        rates,
        abs(intervals.T - rates),
        label=curve.label,
        marker=marker,
        markersize=4,
        markerfacecolor="none",
        linewidth=1.2,
        elinewidth=0.7,
    )
    # A point without errors has only an upper limit.
    for point in curve.measured():
        if not point.counts.errors:
            limit = point.counts.interval()[1]
            axes.errorbar(point.db, limit, limit / 3, uplims=True, color=line.get_color())


def _draw_crowds(axes: Axes, panel: Panel) -> None:
    for curve, marker in zip(panel.curves, cycle(_MARKERS)):
        points = curve.measured()
        loads = np.array([10 ** (point.db / 10) for point in points])
        delivered = loads * [1 - point.counts.rate for point in points]
        lost = loads * np.array([point.counts.interval() for point in points]).reshape(-1, 2).T
        bars = abs(loads - lost[::-1] - delivered)
        axes.errorbar(loads, delivered, bars, label=curve.label, marker=marker, markersize=4)
    loads = np.linspace(0, 10 ** (panel.curves[0].points[-1].db / 10), 400)
    axes.plot(loads, loads * np.exp(-2 * loads), "k--", label="plain ALOHA", linewidth=1)
    axes.set_xlabel("load: packets sent in a burst's time")
    axes.set_ylabel("packets delivered in a burst's time")
    axes.set_title(panel.title, fontsize="medium", parse_math=False)
    axes.grid(color="0.85")
    axes.legend(fontsize="small", loc="upper left")


def _draw_panel(axes: Axes, panel: Panel, labels_before: list[str]) -> None:
    if isinstance(panel.curves[0].experiment, CrowdExperiment):
        _draw_crowds(axes, panel)
        return
    axes.set_yscale("log")
    for curve, marker in zip(panel.curves, cycle(_MARKERS)):
        _draw_curve(axes, curve, marker)
    bottom = axes.get_ylim()[0]
    for reference in panel.references:
        axes.plot(
            reference.db,
            reference.rate,
            "k--",
            marker=reference.marker,
            label=reference.label,
            linewidth=1,
        )
    # A bound may fall far below anything that can be measured.
    if not any(reference.marker for reference in panel.references):
        axes.set_ylim(bottom=bottom)
    experiment = panel.curves[0].experiment
    axes.set_xlabel(f"{experiment.axis_name} (dB)")
    axes.set_ylabel(experiment.rate_name)
    axes.set_title(panel.title, fontsize="medium", parse_math=False)
    axes.set_ylim(top=min(1, axes.get_ylim()[1]))
    axes.grid(which="major", color="0.85")
    # Panels with the same curves share the first one's legend, which then hides less.
    if axes.get_legend_handles_labels()[1] != labels_before:
        for text in axes.legend(fontsize="small", loc="lower left").get_texts():
            text.set_parse_math(False)


def save_plot(sweep: Sweep, panels: list[Panel], path: Path) -> None:
    """Draws the panels, three to a row, above the command and seed that made them."""
    columns = min(3, len(panels))
    rows = math.ceil(len(panels) / columns)
    width = {1: 6.4, 2: 10, 3: 11}[columns]
    # A long legend would cover the curves.
    height = max(3.6, 0.65 * max(len(panel.curves) for panel in panels))
    figure = Figure(figsize=(width, 0.6 + height * rows), layout="constrained")
    labels: list[str] = []
    for index, panel in enumerate(panels, 1):
        axes = figure.add_subplot(rows, columns, index)
        _draw_panel(axes, panel, labels)
        labels = axes.get_legend_handles_labels()[1]
    caption = textwrap.fill(sweep.command, int(width * 16), break_on_hyphens=False)
    caption += f"\nseed {sweep.seed}; bars are 95% intervals"
    figure.supxlabel(caption, fontsize=7, color="0.35", parse_math=False)
    key = "Subject" if path.suffix.lower() == ".pdf" else "Description"
    figure.savefig(path, dpi=90, metadata={key: f"{sweep.command} (seed {sweep.seed})"})
