# SPDX-License-Identifier: GPL-3.0-or-later
"""Payloads on their way in from files, and packets on their way out to files and terminals."""

import argparse
import json
import math
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ..errors import InputError
from ..link import Link
from ..packets import Packet
from ..transfer.payloads import check_size
from ..transfer.payloads import cut as cut
from . import options
from .terminal import printable

DEFAULT_PACKET_SIZE = 32
_ESTIMATES = ("channel", "antenna_channel")  # too long for a line


def add_packet_size_argument(group: argparse._ActionsContainer, other_default: str = "") -> None:
    group.add_argument(
        "--packet-size",
        type=options.count,
        metavar="BYTES",
        help=f"cut the input into such packets (default: {DEFAULT_PACKET_SIZE}{other_default})",
    )


def packet_size(args: argparse.Namespace, link: Link) -> int:
    size: int = args.packet_size or max(
        min(DEFAULT_PACKET_SIZE, link.max_payload), link.min_payload
    )
    check_size(size, link, "--packet-size")
    return size


@contextmanager
def open_input(name: str) -> Iterator[BinaryIO]:
    if name == "-":
        yield sys.stdin.buffer
    else:
        with Path(name).open("rb") as file:
            yield file


@contextmanager
def open_output(name: str | None) -> Iterator[BinaryIO | None]:
    """A file for received bytes, which anyone on the air can choose: never a terminal."""
    if name is None:
        yield None
        return
    is_new = name != "-" and not Path(name).exists()
    with open(sys.stdout.fileno() if name == "-" else name, "wb", closefd=name != "-") as file:
        if file.isatty():
            raise InputError(f"--output {name} is a terminal, which raw bytes could upset")
        try:
            yield file
        except Exception:
            # An empty file left behind would make the next try ask for --force.
            if is_new and file.tell() == 0:
                Path(name).unlink(missing_ok=True)
            raise


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return list(map(_plain, value.tolist()))
    return None if isinstance(value, float) and not math.isfinite(value) else value


def json_line(fields: Mapping[str, Any]) -> str:
    """Strict JSON, which has no word for infinity or NaN."""
    return json.dumps({key: _plain(value) for key, value in fields.items()})


def as_json(packet: Packet) -> str:
    meta = {key: value for key, value in packet.meta.items() if key not in _ESTIMATES}
    return json_line({"payload": packet.payload.hex(), "length": len(packet.payload), **meta})


def _displayable(text: str) -> str:
    encoding = sys.stdout.encoding or "ascii"
    return printable(text).encode(encoding, "backslashreplace").decode(encoding)


def print_line(text: str) -> None:
    print(_displayable(text), flush=True)


def as_text(packet: Packet) -> str:
    """One line. Backslashes are doubled, so that an escape cannot be forged."""
    return _displayable(packet.payload.replace(b"\\", b"\\\\").decode("utf-8", "backslashreplace"))


def as_hex(packet: Packet) -> str:
    return packet.payload.hex()


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def describe(summary: Mapping[str, Any]) -> str:
    """A summary as one line: the packets and bytes, then each other figure that is not zero."""
    rest = {key.replace("_", " "): value for key, value in summary.items()}
    totals = [counted(rest.pop(f"{n}s"), n) for n in ("packet", "byte") if f"{n}s" in rest]
    figures = [
        f"{key}: {value:.12g}" if isinstance(value, float) else f"{key}: {value}"
        for key, value in rest.items()
        if value
    ]
    return printable(f"{', '.join(totals)} ({', '.join(figures)})")
