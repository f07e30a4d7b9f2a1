# SPDX-License-Identifier: GPL-3.0-or-later
"""`gr_boss modem`: KISS frames or IP packets cross the link, in both directions."""

import argparse
import os
import sys
from contextlib import closing
from dataclasses import replace
from typing import Any

from ..channels import channel_names
from ..errors import InputError
from ..link import Link
from ..network.air import Air, LoopbackAir, RadioAir
from ..network.kiss_pty import KissPty
from ..network.kiss_server import KissServer
from ..network.modem import Timing, frame_room
from ..network.relay import COUNTS, Port, Relay
from ..network.status import StatusLine
from ..network.tally import Tally
from ..network.tun import TunInterface
from ..radio.device import Radio
from . import options, uhd
from .payloads import json_line
from .terminal import report, show_status

_LOCAL_HOST = "127.0.0.1"
# Seconds through two hosts. A slot also holds the drivers' latency and the shortest burst.
_HOST_LATENCY = 0.01
_MOST_THREADS = 4  # that decode; near its threshold, a high rate needs several at 1 MS/s
_LOOPBACK_FLAGS = "--channel --snr --seed"
_RADIO_FLAGS = (
    "--tx-gain --rx-gain --tx-antenna --rx-antenna --frequency --tx-frequency --rx-frequency "
    "--lo-offset --clock-source --slot-time --capture-rate --tx-capture-rate --rx-capture-rate "
    "--offset"
)


def _host_and_port(text: str) -> tuple[str, int]:
    host, _, port = text.rpartition(":")
    if not (port.isascii() and port.isdecimal() and len(port) <= 5 and int(port) <= 65535):
        raise argparse.ArgumentTypeError(f"{text!r} is not a port up to 65535, or HOST:PORT")
    return host.strip("[]") or _LOCAL_HOST, int(port)


def _slot_time(text: str) -> float:
    if not 0 <= (seconds := options.number(text)) <= 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not from 0 to 1 second")
    return seconds


def configure(parser: argparse.ArgumentParser) -> None:
    ports = parser.add_mutually_exclusive_group(required=True)
    ports.add_argument(
        "--kiss",
        type=_host_and_port,
        metavar="[HOST:]PORT",
        help=f"serve KISS over TCP (default host: {_LOCAL_HOST})",
    )
    ports.add_argument("--kiss-pty", metavar="PATH", help="serve KISS on a serial port made here")
    ports.add_argument("--tun", metavar="NAME", help="make a network interface")
    group = parser.add_argument_group("radio")
    uhd.add_two_way_arguments(group)
    for side, verb in (("tx", "send"), ("rx", "receive")):
        group.add_argument(
            f"--{side}-frequency",
            type=options.positive,
            metavar="HZ",
            help=f"{verb} on this, not on --frequency",
        )
    group.add_argument(
        "--slot-time",
        type=_slot_time,
        metavar="SECONDS",
        help="how long another station takes to notice a frame; 0 sends without listening "
        f"(default: {_HOST_LATENCY:g} plus the drivers' latency and the shortest burst, "
        "or 0 on two frequencies)",
    )
    group.add_argument(
        "--antennas", type=options.antenna_count, default=1, metavar="N", help="default: 1"
    )
    options.add_max_cfo_argument(group)
    group = parser.add_argument_group("without a radio")
    group.add_argument(
        "--loopback", action="store_true", help="frames come back through a simulated channel"
    )
    group.add_argument(
        "--channel", choices=channel_names(), default="unit-seven-tap", help="default: %(default)s"
    )
    group.add_argument(
        "--snr", type=options.number, default=10.0, metavar="DB", help="default: %(default)g"
    )
    group.add_argument("--seed", type=options.whole, default=0, metavar="N", help="default: 0")
    options.add_link_arguments(parser, auto_mcs=True)


def _radios(args: argparse.Namespace) -> tuple[Radio, Radio] | None:
    """None for the loopback. Refuses flags that would be ignored."""
    tx, rx = uhd.radios_from(args)
    if args.loopback == bool(tx or rx):
        raise InputError("give one of --uhd ARGS, --soapy ARGS and --loopback")
    typed = {word.partition("=")[0] for word in args.argv}
    for flag in (_RADIO_FLAGS if args.loopback else _LOOPBACK_FLAGS).split():
        if flag in typed:
            raise InputError(
                f"{flag} applies only to {'a radio' if args.loopback else '--loopback'}"
            )
    if args.loopback:
        return None
    if not (tx and rx):
        side = "rx" if tx else "tx"
        raise InputError(f"a modem needs both directions; add --{side}-uhd or --{side}-soapy")
    return (
        replace(tx, frequency=args.tx_frequency or tx.frequency),
        replace(rx, frequency=args.rx_frequency or rx.frequency),
    )


def _open_port(args: argparse.Namespace, mtu: int, tally: Tally) -> Port:
    if args.kiss:
        host, port = args.kiss
        return KissServer(host, port, mtu, tally)
    if args.kiss_pty is not None:
        return KissPty(args.kiss_pty, mtu, tally)
    return TunInterface(args.tun, mtu, tally, mirror=args.loopback)


def _open_air(args: argparse.Namespace, link: Link, radios: tuple[Radio, Radio] | None) -> Air:
    if radios is None:
        channel = options.given(args, "channel", "seed", "antennas")
        return LoopbackAir(link, args.max_cfo, snr_db=args.snr, **channel)
    threads = min(_MOST_THREADS, os.cpu_count() or 1)
    sender, listener = uhd.open_ends(*radios, link, args.max_cfo, threads)
    assert sender and listener
    return RadioAir(sender, listener)


def _timing(args: argparse.Namespace, air: Air, radios: tuple[Radio, Radio] | None) -> Timing:
    shortest = air.burst_seconds(1)
    latency = args.slot_time or _HOST_LATENCY + air.latency + shortest
    if args.slot_time is not None:
        shared = args.slot_time > 0
    else:
        shared = (
            radios is not None and abs(radios[0].frequency - radios[1].frequency) <= args.max_cfo
        )
    return Timing(latency, shared, shortest - air.link.burst_length(1) / air.link.sample_rate)


def _as_text(summary: dict[str, Any]) -> str:
    shown = {name: count for name, count in summary.items() if count or name in COUNTS[:2]}
    return "\n".join(f"{name.replace('_', ' '):<17}{count}" for name, count in shown.items())


def run(args: argparse.Namespace) -> int:
    if auto := args.mcs == options.AUTO:
        args.mcs, args.default_link = 0, "boss-ldpc"
    link, radios = options.link_from(args), _radios(args)
    mtu = frame_room(link, auto)
    tally = Tally(lambda trouble: report(f"warning: {trouble}"))
    tally.declare(*COUNTS)
    relay = None
    try:
        with closing(_open_port(args, mtu, tally)) as port:
            air = _open_air(args, link, radios)
            relay = Relay(port, air, tally, _timing(args, air, radios), auto)
            status = StatusLine(*relay.directions)
            relay.run(
                lambda: report(f"{port.name}, frames of up to {mtu} bytes; Ctrl-C stops"),
                (lambda now: show_status(status.text(now))) if sys.stderr.isatty() else None,
            )
    finally:
        if relay:
            if sys.stderr.isatty():
                show_status("")
            summary = relay.summary()
            uhd.warn_of_faults(summary)
            print(json_line(summary) if args.json else _as_text(summary))
    return 0
