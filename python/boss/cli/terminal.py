# SPDX-License-Identifier: GPL-3.0-or-later
"""What the commands show to a person: messages and progress, both on standard error."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from typing import TYPE_CHECKING

from ..errors import missing_library

if TYPE_CHECKING:
    from rich.progress import Progress, TaskID

_USUAL_COLUMNS = 80
_status_shown = False


def printable(text: str) -> str:
    """Escapes what a terminal would act on, such as control and text-direction characters."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def show_status(line: str) -> None:
    """Rewrites the last line of the terminal, until the next report. An empty one clears it."""
    global _status_shown
    _status_shown = bool(line)
    columns = os.get_terminal_size(sys.stderr.fileno()).columns or _USUAL_COLUMNS
    # A line that wrapped could not be rewritten.
    print(f"\r{line[: columns - 1]}\x1b[K", end="", file=sys.stderr, flush=True)


def report(message: str) -> None:
    """Prints a message that may quote a file's name or content."""
    if _status_shown:
        show_status("")
    print(*map(printable, message.split("\n")), sep="\n", file=sys.stderr, flush=True)


def shows_bars() -> bool:
    """Progress bars need a terminal, and rich. The commands work without them."""
    if not sys.stderr.isatty():
        return False
    if find_spec("rich") is None:
        report(f"warning: no progress bars, because {missing_library('rich')}")
        return False
    return True


class Bars:
    """Progress bars that count bytes, each under a key of the caller's choice."""

    def __init__(self, display: "Progress | None") -> None:
        self._display = display
        self._tasks: dict[str, TaskID] = {}

    def show(self, key: str, label: str, done: int, total: int | None) -> None:
        if self._display is None:
            return
        label = printable(label)
        if key not in self._tasks:
            self._display.start()
            self._tasks[key] = self._display.add_task(label, total=total, completed=done)
        self._display.update(self._tasks[key], description=label, completed=done, total=total)

    def hide(self, key: str) -> None:
        if self._display is not None and key in self._tasks:
            self._display.remove_task(self._tasks.pop(key))


@contextmanager
def progress_bars() -> Iterator[Bars]:
    """They show only on a terminal."""
    if not shows_bars():
        yield Bars(None)
        return

    from rich import console, progress

    display = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.DownloadColumn(),
        progress.TransferSpeedColumn(),
        progress.TimeRemainingColumn(),
        console=console.Console(stderr=True, soft_wrap=True),
        transient=True,
        # Lines for the terminal pass above the bar; those for a pipe must stay on their stream.
        redirect_stdout=sys.stdout.isatty(),
    )
    try:
        yield Bars(display)
    finally:
        if display.live.is_started:
            display.stop()


@contextmanager
def byte_progress(label: str, total: int | None) -> Iterator[Callable[[int], None]]:
    """One bar. Yields a function that takes the bytes done so far."""
    with progress_bars() as bars:
        bars.show(label, label, 0, total)
        yield lambda done: bars.show(label, label, done, total)
