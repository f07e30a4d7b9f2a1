# SPDX-License-Identifier: GPL-3.0-or-later
"""Clocks and memory gauges."""

import multiprocessing
import os
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from gnuradio import blocks, gr

from ..sim.traffic import Samples

ROUNDS = 5
_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Cost:
    cpu: float
    """Seconds, over all threads of the process."""
    wall: float


def cost_of(work: Callable[[], object]) -> Cost:
    cpu, wall = time.process_time(), time.perf_counter()
    work()
    return Cost(time.process_time() - cpu, time.perf_counter() - wall)


def cpu_per_call(work: Callable[[], object], seconds: float) -> float:
    """The best of several rounds, since other programs can only add to a round's time."""

    def one_round() -> float:
        calls, batch, start = 0, 1, time.process_time()
        while True:
            for _ in range(batch):
                work()
            calls += batch
            spent = time.process_time() - start
            if spent >= seconds / ROUNDS:
                return spent / calls
            batch = 1 + calls // 2

    return min(one_round() for _ in range(ROUNDS))


@contextmanager
def file_in_memory(samples: Samples) -> Iterator[str]:
    """Yields the path of a copy in the page cache, which counts in no process's memory."""
    with tempfile.NamedTemporaryFile(prefix="gr-boss-") as file:
        file.write(samples.data)
        file.flush()
        yield file.name


def play_files(paths: Sequence[str], samples: int, receiver: Any, sink: Any = None) -> Cost:
    """Runs a flowgraph that repeats each file into one input, as fast as it can."""
    graph, size = gr.top_block(), gr.sizeof_gr_complex
    for antenna, path in enumerate(paths):
        source = blocks.file_source(size, path, True)
        graph.connect(source, blocks.head(size, samples), (receiver, antenna))
    if sink:
        graph.connect(receiver, sink)
    return cost_of(graph.run)


def play(samples: Samples, repeats: int, receiver: Any, sink: Any = None) -> Cost:
    """`play_files` for an array, which may have a row for each antenna."""
    with ExitStack() as stack:
        paths = [stack.enter_context(file_in_memory(row)) for row in np.atleast_2d(samples)]
        return play_files(paths, repeats * samples.shape[-1], receiver, sink)


@contextmanager
def thread_clock(prefix: str) -> Iterator[Callable[[], float]]:
    """Yields a reader of the CPU seconds of a thread that starts and ends within the context."""
    seconds, stop = 0.0, threading.Event()

    def watch() -> None:
        # A thread's clock goes with it, so it has to be read while the thread runs.
        nonlocal seconds
        thread = None
        while not stop.wait(0.005):
            with suppress(OSError):
                if thread:
                    seconds = int((thread / "schedstat").read_text().split()[0]) / 1e9
                    continue
                tasks = Path("/proc/self/task").iterdir()
                thread = next(
                    (t for t in tasks if (t / "comm").read_text().startswith(prefix)), None
                )

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield lambda: seconds
    finally:
        stop.set()
        watcher.join()


def memory_mb(kind: str = "VmRSS") -> float:
    """This process's resident memory now, or at its peak with "VmHWM"."""
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(kind)) * 1024 / 1e6


def in_fresh_process(work: Callable[..., _Result], *arguments: Any) -> _Result:
    """So that the memory of earlier work does not count."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(work, *arguments).result()


def thread_counts() -> list[int]:
    """The powers of two up to the cores, and the cores."""
    cores = max(2, len(os.sched_getaffinity(0)))
    return sorted({cores, *(2**power for power in range(cores.bit_length()))})
