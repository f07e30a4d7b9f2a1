# SPDX-License-Identifier: GPL-3.0-or-later
"""`gr_boss sweep`: error rates against Eb/N0 or SNR."""

import argparse
import json
import shlex
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..sim import (
    CodeExperiment,
    CrowdExperiment,
    Curve,
    LinkExperiment,
    Point,
    StopRule,
    Sweep,
    Workers,
    formats,
    results,
)
from ..sim.plot import SUFFIXES as PLOT_SUFFIXES
from ..sim.plot import Panel, Reference, bound_beside, save_plot
from ..sim.runner import run_and_save
from . import options, sweep_arguments
from .terminal import printable, report, shows_bars

configure = sweep_arguments.configure


@dataclass
class _Job:
    sweep: Sweep
    panels: list[Panel]
    output: Path | None
    plot: Path | None


def _check_suffix(flag: str, path: Path | None, allowed: tuple[str, ...]) -> None:
    if path and path.suffix.lower() not in allowed:
        raise InputError(f"{flag} {path} must end in {' or '.join(allowed)}")


def _prepare(
    args: argparse.Namespace,
    panels: list[Panel],
    output: Path | None,
    plot: Path | None,
    stop: StopRule | None = None,
) -> _Job:
    """Checks the files before any work, and takes over the counts of an earlier run."""
    _check_suffix("--output", output, results.SUFFIXES)
    _check_suffix("--plot", plot, PLOT_SUFFIXES)
    sweep = Sweep(
        [curve for panel in panels for curve in panel.curves],
        sweep_arguments.stop_rule_from(args, stop),
        args.seed,
        shlex.join(["gr_boss", *args.argv]),
    )
    own_plot = False
    if output and output.is_file() and not args.force:
        try:
            earlier = Sweep.load(output)
            sweep.continue_from(earlier)
        except InputError as error:
            raise InputError(
                f"cannot resume from {output}: {error}; give --force to overwrite it"
            ) from error
        report(f"resuming from {output}")
        words = shlex.split(earlier.command.replace("=", " "))
        own_plot = bool(args.paper or args.formats) or str(plot) in words
    elif output:
        inputs = [name for name in (args.link, getattr(args, "code", None)) if name]
        options.check_output(output, args.force, *inputs)
    if plot:
        options.check_output(plot, args.force or own_plot)
    return _Job(sweep, panels, output, plot)


def _paper_jobs(args: argparse.Namespace) -> list[_Job]:
    from ..sim.paper import FIGURES

    args.paper.mkdir(parents=True, exist_ok=True)
    stems = {n: args.paper / f"figure{n}" for n in getattr(args, "figures", FIGURES)}
    return [
        _prepare(args, FIGURES[n](), stem.with_suffix(".csv"), stem.with_suffix(".png"))
        for n, stem in stems.items()
    ]


def _format_jobs(args: argparse.Namespace) -> list[_Job]:
    args.formats.mkdir(parents=True, exist_ok=True)
    jobs = []
    for size, stop in formats.STOP_RULES.items():
        table, plot = (args.formats / f"formats{size}.{suffix}" for suffix in ("csv", "png"))
        jobs.append(_prepare(args, formats.panels(size), table, plot, stop))
    return jobs


def _crowd_job(args: argparse.Namespace) -> _Job:
    curves = sweep_arguments.crowd_curves(args)
    title = (
        f"{args.link}, SNR from {args.snr[0]:g} to {args.snr[0] + getattr(args, 'spread', 0):g} dB"
    )
    output, plot = (getattr(args, name, None) for name in ("output", "plot"))
    return _prepare(args, [Panel(title, curves)], output, plot, StopRule(1000, 1000))


def _single_job(args: argparse.Namespace) -> _Job:
    if "loads" in args:
        return _crowd_job(args)
    curve = sweep_arguments.curve_from(args)
    panel = Panel("", [curve])
    if isinstance(curve.experiment, CodeExperiment) and "union_bound" in args:
        from ..sim.bounds import union_bound

        if (
            curve.experiment.channel != "awgn"
            or curve.experiment.antennas > 1
            or "plot" not in args
        ):
            raise InputError("--union-bound needs --plot, the awgn channel and one antenna")
        db = np.linspace(curve.points[0].db, curve.points[-1].db)
        bound = union_bound(curve.experiment.code, db)
        panel.references.append(Reference("union bound, ML", db.tolist(), bound.tolist()))
    if "bound" in args:
        if "plot" not in args:
            raise InputError("--bound needs --plot")
        panel.references.append(bound_beside(curve))
    output, plot = (getattr(args, name, None) for name in ("output", "plot"))
    return _prepare(args, [panel], output, plot)


@contextmanager
def _progress(stop: StopRule) -> Iterator[Callable[[Curve, Point], None]]:
    """A bar for the point under way on a terminal; elsewhere, a line for each finished point."""

    def describe(curve: Curve, point: Point) -> str:
        counts, place = point.counts, curve.place(point)
        return f"{curve.label} at {place}: {counts.errors:,} errors in {counts.trials:,}"

    if not shows_bars():

        def log(curve: Curve, point: Point) -> None:
            if stop.progress(point.counts) >= 1:
                report(describe(curve, point))

        yield log
        return

    from rich import console, progress

    with progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TimeElapsedColumn(),
        console=console.Console(stderr=True),
        transient=True,
    ) as bar:
        task = bar.add_task("starting", total=1)
        yield lambda curve, point: bar.update(
            task,
            description=printable(describe(curve, point)),
            completed=min(stop.progress(point.counts), 0.999),  # a full bar stops its clock
        )


def _measure(job: _Job, workers: Workers) -> None:
    if job.output:
        job.sweep.save(job.output)
    with _progress(job.sweep.stop) as show:
        try:
            run_and_save(job.sweep, job.output, workers, show)
        finally:
            if job.output and job.sweep.next_point():
                report(f"{job.output} holds the counts so far; the same command resumes")


def _other_measures(curve: Curve, db: float) -> dict[str, float]:
    """A link's Eb/N0s, but for the one on its axis."""
    experiment = curve.experiment
    if not isinstance(experiment, LinkExperiment):
        return {}
    levels = experiment.levels(db)
    measures = {f"{name} Eb/N0": levels[f"{name}_ebn0_db"] for name in ("total", "peak")}
    return {name: value for name, value in measures.items() if name != experiment.axis_name}


def _print_curve(title: str, curve: Curve) -> None:
    experiment = curve.experiment
    print(printable(f"{title}: {curve.label}" if title else curve.label))
    if isinstance(experiment, CrowdExperiment):
        print(f"{'load':>8} {'packets':>9} {'arrived':>8} {'wrong':>6} {'doubled':>8}")
        for point in curve.measured():
            counts = point.counts
            load = 10 ** (point.db / 10)
            print(
                f"{load:8g} {counts.trials:9,} {1 - counts.rate:8.1%} "
                f"{counts.wrong:6} {counts.doubled:8}"
            )
        return
    axes = " ".join(
        f"{name + ' dB':>14}" for name in (experiment.axis_name, *_other_measures(curve, 0))
    )
    print(
        f"{axes} {'trials':>14} {'errors':>8} {'wrong':>7} {experiment.rate_name:>9}  95% interval"
    )
    for point in curve.measured():
        counts = point.counts
        low, high = counts.interval()
        others = "".join(f" {db:14.2f}" for db in _other_measures(curve, point.db).values())
        print(
            f"{point.db:14g}{others} {counts.trials:14,} {counts.errors:8,} {counts.wrong:7,} "
            f"{counts.rate:9.2e}  {low:.2e} to {high:.2e}"
            + (f"  ({counts.doubled} doubled)" if counts.doubled else "")
        )
    crossings = {exponent: curve.crossing(10.0**-exponent) for exponent in range(2, 10)}
    reached = [
        f"1e-{n} at {db:.2f} dB"
        + "".join(f" ({name} {value:.2f})" for name, value in _other_measures(curve, db).items())
        for n, db in crossings.items()
        if db is not None
    ]
    if reached:
        print(f"{experiment.rate_name} {', '.join(reached)}")


def run(args: argparse.Namespace) -> int:
    sweep_arguments.refuse_unused(args)
    workers = Workers(args.workers, args.scheduler)
    if args.formats:
        jobs = _format_jobs(args)
    else:
        jobs = _paper_jobs(args) if args.paper else [_single_job(args)]
    with workers:
        if workers.count == 0:
            report(f"waiting for a worker to join {args.scheduler}")
        for job in jobs:
            _measure(job, workers)
            if job.plot:
                save_plot(job.sweep, job.panels, job.plot)
            if args.json:
                print(json.dumps(job.sweep.to_dict()))
                continue
            for panel in job.panels:
                for curve in panel.curves:
                    _print_curve(panel.title, curve)
    return 0
