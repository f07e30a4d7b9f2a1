# SPDX-License-Identifier: GPL-3.0-or-later
"""What the commands show to a person: messages and progress, both on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


def printable(text: str) -> str:
    """Escapes what a terminal would act on, such as control and text-direction characters."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def report(message: str) -> None:
    """Prints a message that may quote a file's name or content."""
    print(*map(printable, message.split("\n")), sep="\n", file=sys.stderr, flush=True)


@contextmanager
def byte_progress(label: str, total: int | None) -> Iterator[Callable[[int], None]]:
    """Yields a function that takes the bytes done so far. The bar shows only on a terminal."""
    if not sys.stderr.isatty():
        yield lambda done: None
        return

    from rich import console, progress

    with progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.DownloadColumn(),
        progress.TransferSpeedColumn(),
        progress.TimeRemainingColumn(),
        console=console.Console(stderr=True, soft_wrap=True),
        transient=True,
        # Lines for the terminal pass above the bar; those for a pipe must stay on their stream.
        redirect_stdout=sys.stdout.isatty(),
    ) as bar:
        task = bar.add_task(printable(label), total=total)
        yield lambda done: bar.update(task, completed=done)
