# SPDX-License-Identifier: GPL-3.0-or-later
"""Gives SIGTERM, which systemd and `timeout` send, the effect of Ctrl-C."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

# `timeout` signals the process and then its group. The second must not cut the cleaning up short.
_REPEAT_SECONDS = 1.0


@contextmanager
def sigterm_as_ctrl_c() -> Iterator[None]:
    """A handler that the program has already, or its choice to ignore SIGTERM, stays."""
    last = -math.inf

    def interrupt(*details: object) -> None:
        nonlocal last
        if time.monotonic() < last + _REPEAT_SECONDS:
            return
        last = time.monotonic()
        # A shell's background job ignores Ctrl-C itself.
        if not callable(signal.getsignal(signal.SIGINT)):
            raise KeyboardInterrupt
        signal.raise_signal(signal.SIGINT)

    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return
    signal.signal(signal.SIGTERM, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
