# SPDX-License-Identifier: GPL-3.0-or-later
"""`gr_boss tx`: bytes in, bursts out."""

import argparse
import itertools
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from typing import Any, BinaryIO

from .._storage import file_size
from ..errors import InputError
from ..iq.bursts import record_bursts
from ..iq.writing import paths_written
from ..link import Link
from ..transfer import FileSender, sending
from ..transfer.payloads import check_size, cut, lines
from . import options, payloads, uhd
from .terminal import byte_progress, report

DEFAULT_GAP = 1000
MAX_GAP = 10**10


def _hex_bytes(text: str) -> bytes:
    try:
        return bytes.fromhex(text.lower().replace("0x", " ").replace(":", " "))
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not pairs of hex digits") from None


def _percent(text: str) -> float:
    return options.number(text.removesuffix("%"))


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        type=options.file_or_pipe,
        nargs="?",
        metavar="RECORDING",
        help="the recording to write, of the kind that its extension names; - for standard output",
    )
    group = parser.add_argument_group("payloads")
    source = group.add_mutually_exclusive_group()
    source.add_argument(
        "--input", type=options.file_or_pipe, metavar="FILE", help="default: standard input"
    )
    source.add_argument(
        "--text", action="append", type=os.fsencode, help="one packet of text; may be repeated"
    )
    source.add_argument(
        "--hex", action="append", type=_hex_bytes, help="one packet in hex; may be repeated"
    )
    source.add_argument(
        "--file",
        action="append",
        dest="files",
        metavar="FILE",
        help="a file with its name, hash and repair packets, for rx --files; may be repeated",
    )
    group.add_argument(
        "--repair",
        type=_percent,
        metavar="PERCENT",
        help=f"packets added to each --file (default: {sending.DEFAULT_REPAIR_PERCENT})",
    )
    cutting = group.add_mutually_exclusive_group()
    payloads.add_packet_size_argument(cutting, f"; {sending.DEFAULT_PACKET_SIZE} for --file")
    cutting.add_argument(
        "--lines", action="store_true", help="send each line of the input, without its end"
    )
    group.add_argument(
        "--repeat", type=options.count, default=1, metavar="N", help="send everything N times"
    )
    group = parser.add_argument_group("recording")
    group.add_argument("--format", help="cf32, ci16, ci8 or cu8; add _be for big-endian")
    group.add_argument(
        "--gap",
        type=options.whole,
        metavar="SAMPLES",
        help=f"zeros after each burst (default: {DEFAULT_GAP})",
    )
    group.add_argument(
        "--real", action="store_true", help="write real samples, as audio; it needs --offset"
    )
    options.add_force_argument(group)
    options.add_link_arguments(parser)
    uhd.add_arguments(parser, "tx")


def _from_file(file: BinaryIO, args: argparse.Namespace, link: Link) -> Iterator[bytes]:
    size = payloads.packet_size(args, link)
    start = file.tell() if args.repeat > 1 else 0
    for repetition in range(args.repeat):
        if repetition:
            if file.tell() == start:
                return
            file.seek(start)
        yield from lines(file, link) if args.lines else cut(file, size, link)


def _whole_files(
    args: argparse.Namespace, link: Link, stack: ExitStack
) -> tuple[Iterator[bytes], int]:
    if args.lines:
        raise InputError("a --file is sent whole; --lines applies only to --input")
    if "-" in args.files:
        raise InputError("--file needs a file, as a pipe has neither name nor size; use --input")
    repair = sending.DEFAULT_REPAIR_PERCENT if args.repair is None else args.repair
    senders = [
        stack.enter_context(FileSender(path, link, repair, args.packet_size)) for path in args.files
    ]
    total = sum(len(sender) * sender.packet_size for sender in senders) * args.repeat
    return (payload for _ in range(args.repeat) for file in senders for payload in file), total


def _payloads(
    args: argparse.Namespace, link: Link, stack: ExitStack
) -> tuple[Iterator[bytes], int | None]:
    """The payloads, and their total size if it is known. What can be checked early is."""
    if args.files:
        return _whole_files(args, link, stack)
    if args.repair is not None:
        raise InputError("--repair applies only to --file")
    if typed := args.text or args.hex:
        if args.packet_size or args.lines:
            raise InputError("each --text or --hex is one packet; only --input can be cut")
        for payload in typed:
            check_size(len(payload), link, "--text" if args.text else "--hex")
        repeated = itertools.chain.from_iterable(itertools.repeat(typed, args.repeat))
        return repeated, sum(map(len, typed)) * args.repeat
    payloads.packet_size(args, link)
    file = stack.enter_context(payloads.open_input(args.input or "-"))
    size = file_size(file)
    if args.repeat > 1 and size is None:
        raise InputError("--repeat needs a file, --text or --hex; a pipe cannot be read twice")
    if file.isatty():
        report("reading payloads from the terminal; end with Ctrl-D")
    return _from_file(file, args, link), size and size * args.repeat


def _with_progress(source: Iterable[bytes], total: int | None, stack: ExitStack) -> Iterator[bytes]:
    advance = stack.enter_context(byte_progress("sending", total))
    done = 0
    for payload in source:
        yield payload
        done += len(payload)
        advance(done)


def _record(args: argparse.Namespace, link: Link, source: Iterable[bytes]) -> dict[str, Any]:
    gap = DEFAULT_GAP if args.gap is None else args.gap
    if gap > MAX_GAP:
        raise InputError(f"--gap is {gap} samples; the most is {MAX_GAP:,}")
    for path in paths_written(args.file):
        options.check_output(path, args.force, *(args.files or [args.input or "-"]))
    if args.real and not args.offset:
        raise InputError("--real needs --offset, the link's centre in the audio, such as 1500")
    capture = {"capture_rate": args.capture_rate, "offset_hz": args.offset or 0.0}
    totals = record_bursts(
        args.file,
        link,
        source,
        gap,
        args.format,
        args.frequency,
        args.force,
        real=args.real,
        **capture,
    )
    return totals | {name: value for name, value in capture.items() if value}


def run(args: argparse.Namespace) -> int:
    on_air = options.uses_usrp(args, "--format --gap --real --force")
    link = options.link_from(args)
    with ExitStack() as stack:
        source, total = _payloads(args, link, stack)
        # A bar would overwrite what the user types, or the bar of an `rx` further down the pipe.
        if args.file != "-" and (total or not sys.stdin.isatty()):
            source = _with_progress(source, total, stack)
        summary = uhd.transmit(args, link, source) if on_air else _record(args, link, source)
    line = payloads.json_line(summary) if args.json else payloads.describe(summary)
    print(line, file=sys.stderr if args.file == "-" else sys.stdout)
    return int(any(summary.get(fault) for fault in uhd.TX_FAULTS))
