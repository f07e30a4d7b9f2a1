# SPDX-License-Identifier: GPL-3.0-or-later
"""`gr_boss loopback`: a file crosses a flowgraph of transmitter, channel and receiver."""

import argparse
import hashlib
import sys
import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from typing import Any, BinaryIO

from gnuradio import gr

from .. import Link, Packet, channel_model, packet_sink, receiver, simd_target, transmitter
from ..channels import channel_names
from ..iq.streams import file_size
from . import options, payloads
from .payloads import counted
from .terminal import byte_progress, printable, report

# Message ports have no back-pressure, so the sender waits while this many packets are unwritten.
_BACKLOG = 256
_QUEUE_SIZE = 64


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
    group.add_argument("--seed", type=options.whole, default=0, metavar="N", help="default: 0")
    options.add_link_arguments(parser)


class _Tally:
    """Counts and hashes one end's payloads, so that the ends compare in constant memory."""

    def __init__(self) -> None:
        self.packets = self.bytes = 0
        self.hash = hashlib.sha256()

    def add(self, payload: bytes) -> None:
        self.hash.update(payload)
        self.bytes += len(payload)
        self.packets += 1


class _Loopback:
    def __init__(self, args: argparse.Namespace, link: Link) -> None:
        self.sent, self.received = _Tally(), _Tally()
        self._snr_db_sum = 0.0
        self._output: BinaryIO | None = None
        self._write_error: OSError | None = None
        self._transmitter = transmitter(link, queue_size=_QUEUE_SIZE)
        # A fractional delay: the receiver's sample clock is not aligned with the transmitter's.
        self._channel = channel_model(link, args.snr, args.channel, args.cfo, 10.4, seed=args.seed)
        self._receiver = receiver(link, max_cfo=args.max_cfo)
        self._sink = packet_sink(self._on_packet)
        self._graph = gr.top_block("BOSS loopback")
        self._graph.connect(self._transmitter, self._channel, self._receiver)
        self._graph.msg_connect(self._receiver, "pdus", self._sink, "pdus")

    def _on_packet(self, packet: Packet) -> None:
        try:
            if self._output:
                self._output.write(packet.payload)
        except OSError as error:
            self._write_error = error
        self._snr_db_sum += packet.meta["snr_db"]
        self.received.add(packet.payload)

    def _wait_for_sink(self) -> None:
        while self._receiver.counters()["packets"] - self.received.packets > _BACKLOG:
            time.sleep(0.002)

    def run(
        self, source: Iterable[bytes], output: BinaryIO | None, advance: Callable[[int], None]
    ) -> None:
        self._output = output
        self._graph.start()
        try:
            for payload in source:
                if self._write_error:
                    break
                self._transmitter.send(payload)
                self.sent.add(payload)
                if self.sent.packets % _QUEUE_SIZE == 0:
                    self._wait_for_sink()
                    advance(self.sent.bytes)
            self._transmitter.finish()
        except BaseException:
            self._graph.stop()
            raise
        finally:
            self._graph.wait()
        if self._write_error:
            raise self._write_error

    def summary(self) -> dict[str, Any]:
        sent, received = self.sent, self.received
        return {
            "intact": sent.hash.digest() == received.hash.digest(),
            "packets_sent": sent.packets,
            "packets_received": received.packets,
            "bytes_sent": sent.bytes,
            "bytes_received": received.bytes,
            "measured_snr_db": self._snr_db_sum / received.packets if received.packets else None,
        }


def _as_text(summary: dict[str, Any]) -> str:
    measured = summary["measured_snr_db"]
    lost = summary["bytes_sent"] - summary["bytes_received"]
    if summary["intact"]:
        verdict = "every byte arrived"
    else:
        verdict = f"LOST {counted(lost, 'byte')}" if lost > 0 else "the bytes that arrived DIFFER"
    rows = {
        "file": f"{printable(summary['input'])}, {counted(summary['bytes_sent'], 'byte')}",
        "channel": f"{summary['channel']}, carrier offset {summary['cfo_hz']:g} Hz",
        "SNR": f"{summary['snr_db']:g} dB"
        + ("" if measured is None else f" (the receiver measured {measured:.1f} dB)"),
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
    loopback = _Loopback(args, link)
    started = time.perf_counter()
    with ExitStack() as stack:
        file = stack.enter_context(payloads.open_input(name))
        output = stack.enter_context(payloads.open_output(args.output))
        advance = stack.enter_context(byte_progress("sending", file_size(file)))
        loopback.run(payloads.cut(file, size, link), output, advance)
    summary = loopback.summary() | {
        "input": name,
        "channel": args.channel,
        "snr_db": args.snr,
        "cfo_hz": args.cfo,
        "seed": args.seed,
        "simd_target": simd_target(),
        "seconds": time.perf_counter() - started,
    }
    text = payloads.json_line(summary) if args.json else _as_text(summary)
    print(text, file=sys.stderr if args.output == "-" else sys.stdout)
    if args.output and not summary["intact"]:
        report(f"warning: {args.output} holds only the packets that arrived")
    return 0 if summary["intact"] else 1
