# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes a link's packets into a recording."""

import os
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from ..arrays import modulate
from ..link import Link
from .formats import Samples
from .writing import create_recording

_SILENCE = np.zeros(1 << 16, np.complex64)


def write_bursts(
    write: Callable[[Samples], object], link: Link, payloads: Iterable[bytes], gap: int
) -> dict[str, Any]:
    """Writes each payload's burst and `gap` zeros after it, and returns the totals."""
    packets = total_bytes = samples = 0
    for payload in payloads:
        burst = modulate(payload, link)
        write(burst)
        for done in range(0, gap, _SILENCE.size):
            write(_SILENCE[: gap - done])
        packets += 1
        total_bytes += len(payload)
        samples += burst.size + gap
    return {
        "packets": packets,
        "bytes": total_bytes,
        "samples": samples,
        "sample_rate": link.sample_rate,
    }


def record_bursts(
    path: str | os.PathLike[str],
    link: Link,
    payloads: Iterable[bytes],
    gap: int,
    format: str | None = None,
    frequency: float | None = None,
    overwrite: bool = False,
    **capture: Any,
) -> dict[str, Any]:
    """The same into a new recording. SigMF stores the count, by which a reader can tell a loss.

    `capture` has the last arguments of `create_recording`.
    """
    fields: dict[str, Any] = {}
    with create_recording(path, link, format, frequency, overwrite, fields, **capture) as write:
        totals = write_bursts(write, link, payloads, gap)
        fields["boss:packet_count"] = totals["packets"]
    return totals
