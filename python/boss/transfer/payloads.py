# SPDX-License-Identifier: GPL-3.0-or-later
"""Cuts a file into a link's payloads."""

import io
from codecs import BOM_UTF8, BOM_UTF16_BE, BOM_UTF16_LE
from collections.abc import Iterator
from typing import BinaryIO

from ..errors import InputError
from ..link import Link


def check_size(size: int, link: Link, what: str) -> None:
    if not link.min_payload <= size <= link.max_payload:
        raise InputError(
            f"{what} is {size} bytes; this link carries {link.min_payload} to {link.max_payload}"
        )


def cut(file: BinaryIO, size: int, link: Link) -> Iterator[bytes]:
    while payload := file.read(size):
        check_size(len(payload), link, "the input's last packet")
        yield payload


def _raw_lines(file: BinaryIO, limit: int) -> Iterator[bytes]:
    # Latin-1 maps each byte to itself, so only the line ends of any system are interpreted.
    text = io.TextIOWrapper(file, "latin-1")
    try:
        while line := text.readline(limit):
            yield line.removesuffix("\n").encode("latin-1")
    finally:
        if not file.closed:
            text.detach()


def lines(file: BinaryIO, link: Link) -> Iterator[bytes]:
    """Each line that is not empty, without its end."""
    for number, payload in enumerate(_raw_lines(file, link.max_payload + len(BOM_UTF8) + 1), 1):
        if number == 1:
            if payload.startswith((BOM_UTF16_LE, BOM_UTF16_BE)):
                raise InputError("the input is UTF-16; for --lines, save it as UTF-8")
            payload = payload.removeprefix(BOM_UTF8)
        if len(payload) > link.max_payload:
            raise InputError(f"line {number} is longer than a packet's {link.max_payload} bytes")
        if payload:
            check_size(len(payload), link, f"line {number}")
            yield payload
