# SPDX-License-Identifier: GPL-3.0-or-later
"""`gr_boss loopback`: a file crosses a flowgraph of transmitter, channel and receiver."""

import argparse
import sys
import time
from contextlib import ExitStack
from typing import Any

from .._storage import file_size
from ..channels import channel_names
from ..codes import simd_target
from ..sim.loopback import FileLoopback
from ..transfer.payloads import cut
from . import options, payloads
from .payloads import counted
from .terminal import byte_progress, printable, report


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--input",
        type=options.file_or_pipe,
        metavar="FILE",
        help="- for standard input (default: this command's source)",
    )
    parser.add_argument(
        "--output",
        type=options.file_or_pipe,
        metavar="FILE",
        help="write the bytes that arrive; - for standard output",
    )
    options.add_force_argument(parser)
    payloads.add_packet_size_argument(parser)
    group = parser.add_argument_group("channel")
    group.add_argument(
        "--channel", choices=channel_names(), default="unit-seven-tap", help="default: %(default)s"
    )
    group.add_argument(
        "--snr", type=options.number, default=0.0, metavar="DB", help="default: %(default)g"
    )
    group.add_argument(
        "--cfo", type=options.number, default=10e3, metavar="HZ", help="default: %(default)g"
    )
    options.add_max_cfo_argument(group)
    group.add_argument(
        "--antennas", type=options.antenna_count, default=1, metavar="N", help="default: 1"
    )
    options.add_air_arguments(group)
    group.add_argument("--seed", type=options.whole, default=0, metavar="N", help="default: 0")
    options.add_link_arguments(parser)


def _as_text(summary: dict[str, Any]) -> str:
    measured = summary["measured_snr_db"]
    lost = summary["bytes_sent"] - summary["bytes_received"]
    if summary["intact"]:
        verdict = "every byte arrived"
    else:
        verdict = f"LOST {counted(lost, 'byte')}" if lost > 0 else "the bytes that arrived DIFFER"
    channel = [summary["channel"], f"carrier offset {summary['cfo_hz']:g} Hz"]
    if summary["antennas"] > 1:
        channel.append(f"{summary['antennas']} antennas")
    if summary.get("interferers"):
        channel.append(f"with {printable(summary['interferers'])}")
    snr = f"{summary['snr_db']:g} dB" + " at each antenna" * (summary["antennas"] > 1)
    if measured is not None:
        together = " from all together" * (summary["antennas"] > 1)
        snr += f" (the receiver measured {measured:.1f} dB{together})"
    rows = {
        "file": f"{printable(summary['input'])}, {counted(summary['bytes_sent'], 'byte')}",
        "channel": ", ".join(channel),
        "SNR": snr,
        "Eb/N0": f"{summary['total_ebn0_db']:.1f} dB total, {summary['peak_ebn0_db']:.1f} dB peak",
        "packets": f"{summary['packets_sent']} sent, {summary['packets_received']} received",
        "SIMD": summary["simd_target"],
        "result": f"{verdict}, in {summary['seconds']:.2f} s",
    }
    return "\n".join(f"{name:<8} {value}" for name, value in rows.items())


def run(args: argparse.Namespace) -> int:
    link = options.link_from(args)
    size = payloads.packet_size(args, link)
    name = args.input or __file__
    if args.output not in (None, "-"):
        options.check_output(args.output, args.force, name)
    channel = {"snr_db": args.snr, "channel": args.channel, "cfo_hz": args.cfo, "seed": args.seed}
    channel |= options.air_from(args)
    # A fractional delay: the receiver's sample clock is not aligned with the transmitter's.
    loopback = FileLoopback(link, args.max_cfo, delay=10.4, **channel)
    started = time.perf_counter()
    with ExitStack() as stack:
        file = stack.enter_context(payloads.open_input(name))
        output = stack.enter_context(payloads.open_output(args.output))
        advance = stack.enter_context(byte_progress("sending", file_size(file)))
        loopback.run(cut(file, size, link), output, advance)
    summary = loopback.summary() | {
        "input": name,
        **channel,
        "total_ebn0_db": link.total_ebn0_db(args.snr, size),
        "peak_ebn0_db": link.peak_ebn0_db(args.snr, size),
        "simd_target": simd_target(),
        "seconds": time.perf_counter() - started,
    }
    text = payloads.json_line(summary) if args.json else _as_text(summary)
    print(text, file=sys.stderr if args.output == "-" else sys.stdout)
    if abs(args.cfo) > args.max_cfo and not summary["intact"]:
        report(f"--cfo {args.cfo:g} exceeds --max-cfo {args.max_cfo:g}, the receiver's search")
    if args.output and not summary["intact"]:
        report(f"warning: {args.output} holds only the packets that arrived")
    return 0 if summary["intact"] else 1
