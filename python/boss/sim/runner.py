# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs trials on this process, on local cores or on a Dask cluster, with one result for all.

A point's trials are cut into batches at fixed places, and each batch is seeded by its place.
Batches are counted in order, up to the first that meets the stop rule; those that ran ahead
are thrown away. So the number of workers, their speed and any interruption change nothing.
"""

from __future__ import annotations

import multiprocessing
import os
import pickle
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, ProcessPoolExecutor
from contextlib import ExitStack, closing
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, Protocol, cast

import numpy as np

from ..errors import InputError, refusals
from ..protocol.counts import Counts
from .results import Curve, Point, StopRule, Sweep

MAX_WORKERS = 1024
_SMALLEST_BATCH = 50
_CONNECT_SECONDS = 10
_CHECKPOINT_SECONDS = 2
_ADVICE = (
    "keep your function at the top of a module that every worker can import, "
    "or install cloudpickle and define it in the script itself"
)
_kept = threading.local()


class Trials(Protocol):
    """Anything picklable that counts errors at a level in dB."""

    @property
    def largest_batch(self) -> int: ...
    def run(self, db: float, trials: int, random: np.random.Generator, /) -> Counts: ...


Batch = tuple[Trials, float, int, int, int]


def _run_batch(experiment: Trials, db: float, seed: int, first: int, trials: int) -> Counts:
    place = (round(db * 1e6) % 2**32, first % 2**32, first >> 32)
    random = np.random.Generator(np.random.PCG64(np.random.SeedSequence(seed, spawn_key=place)))
    return experiment.run(db, trials, random)


def _pickled(experiment: Trials) -> bytes:
    """cloudpickle, which Dask uses too, also takes lambdas and the functions of a notebook."""
    try:
        from cloudpickle import dumps
    except ImportError:
        dumps = pickle.dumps
    try:
        return bytes(dumps(experiment))
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise InputError(f"the experiment cannot be sent to a worker: {error}; {_ADVICE}") from None


def _unpickled(experiment: bytes) -> Trials:
    try:
        return cast(Trials, pickle.loads(experiment))
    except (AttributeError, ImportError) as error:
        raise InputError(f"a worker cannot load the experiment: {error}; {_ADVICE}") from None


def _run_pickled(experiment: bytes, db: float, seed: int, first: int, trials: int) -> Counts:
    # A code on its own matrices is slow to check, so each thread keeps its last experiment.
    if getattr(_kept, "pickled", None) != experiment:
        _kept.experiment, _kept.pickled = _unpickled(experiment), experiment
    return _run_batch(_kept.experiment, db, seed, first, trials)


def _batches(experiment: Trials, db: float, seed: int, first: int, end: int) -> Iterator[Batch]:
    """Batches grow with the trials done, so that a point overshoots its errors by little."""
    largest = experiment.largest_batch
    while first < end:
        trials = min(max(_SMALLEST_BATCH, first // 4), largest, end - first)
        yield experiment, db, seed, first, trials
        first += trials


def _serve_parent() -> None:
    """Leaves Ctrl-C to the parent, and ends this worker when the parent is gone."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = multiprocessing.parent_process()

    def exit_after_parent() -> None:
        if parent:
            parent.join()
            os._exit(1)

    threading.Thread(target=exit_after_parent, daemon=True).start()


class Workers:
    """A context for `count` local processes (None: one for each core), or a Dask cluster.

    One worker is this process itself. More are spawned, so a script that asks for them needs
    the usual `if __name__ == "__main__":`.
    """

    def __init__(self, count: int | None = None, scheduler: str | None = None) -> None:
        if count is not None and scheduler is not None:
            raise InputError("give a number of workers or a scheduler, not both")
        if count is not None and not 1 <= count <= MAX_WORKERS:
            raise InputError(f"the number of workers is {count}; it must be 1 to {MAX_WORKERS}")
        self._count = count or len(os.sched_getaffinity(0))
        self._scheduler = scheduler
        self._client: Any = None
        self._executor: Executor | None = None
        self._cleanup = ExitStack()

    def __enter__(self) -> Workers:
        if self._scheduler is not None:
            self._client = self._cleanup.enter_context(_connect(self._scheduler))
            self._executor = self._client.get_executor(pure=False)
        elif self._count > 1:
            context = multiprocessing.get_context("spawn")
            self._executor = ProcessPoolExecutor(self._count, context, _serve_parent)
            self._cleanup.callback(self._executor.shutdown, cancel_futures=True)
        return self

    def __exit__(self, *exception: object) -> None:
        self._cleanup.close()

    @property
    def count(self) -> int:
        """Workers now. Those of a cluster come and go."""
        return sum(self._client.nthreads().values()) if self._client else self._count

    def results(self, batches: Iterator[Batch]) -> Generator[Counts, None, None]:
        """The batches' counts, in order."""
        if self._executor is None:
            yield from (_run_batch(*batch) for batch in batches)
            return
        running: deque[Future[Counts]] = deque()
        last, pickled = None, b""
        try:
            while True:
                for batch in islice(batches, max(0, 2 * self.count + 1 - len(running))):
                    if batch[0] is not last:
                        last, pickled = batch[0], _pickled(batch[0])
                    running.append(self._executor.submit(_run_pickled, pickled, *batch[1:]))
                if not running:
                    return
                yield running.popleft().result()
        except BrokenExecutor as error:
            raise ChildProcessError("a worker process died") from error
        except Exception as error:
            if self._client is None or not _is_cluster_fault(error):
                raise
            raise ConnectionError(f"the cluster at {self._scheduler} failed: {error!r}") from error
        finally:
            for future in running:
                future.cancel()


def _is_cluster_fault(error: Exception) -> bool:
    """False for what a batch itself raised. A closed client raises a bare Exception."""
    kind = type(error)
    ours = kind is not Exception and not kind.__module__.startswith(("distributed", "asyncio"))
    return isinstance(error, OSError | CancelledError) or not ours


def _connect(address: str) -> Any:
    # Without an address Dask would start a cluster of its own, with a dashboard.
    if not address.strip():
        raise InputError("the scheduler's address is empty; give one such as tcp://HOST:8786")
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError("a scheduler needs Dask: install the package `distributed`") from error
    try:
        with refusals():
            return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except OSError as error:
        raise ConnectionError(f"no Dask scheduler answers at {address}") from error


def measure(
    experiment: Trials,
    point: Point,
    stop: StopRule,
    seed: int = 0,
    workers: Workers | None = None,
    on_batch: Callable[[], None] = lambda: None,
) -> Point:
    """Adds trials to `point` until it meets the stop rule, and returns it."""
    if stop.progress(point.counts) >= 1:
        return point
    batches = _batches(experiment, point.db, seed, point.counts.trials, stop.max_trials)
    with closing((workers or Workers(1)).results(batches)) as results:
        for counts in results:
            point.counts += counts
            on_batch()
            if stop.progress(point.counts) >= 1:
                break
    return point


def run_sweep(
    sweep: Sweep,
    workers: Workers | None = None,
    on_batch: Callable[[Curve, Point], None] = lambda curve, point: None,
) -> Sweep:
    """Measures what `sweep` still lacks, and returns it."""
    while unfinished := sweep.next_point():
        curve, point = unfinished
        measure(
            curve.experiment, point, sweep.stop, sweep.seed, workers, partial(on_batch, *unfinished)
        )
    return sweep


def run_and_save(
    sweep: Sweep, path: Path | None, workers: Workers, on_batch: Callable[[Curve, Point], None]
) -> None:
    """`run_sweep`, with the counts saved to `path` every few seconds, and however it ends."""
    saved_at = time.monotonic()

    def checkpoint(curve: Curve, point: Point) -> None:
        nonlocal saved_at
        on_batch(curve, point)
        if path and time.monotonic() - saved_at > _CHECKPOINT_SECONDS:
            saved_at = time.monotonic()
            sweep.save(path)

    try:
        run_sweep(sweep, workers, checkpoint)
    finally:
        if path:
            sweep.save(path)
