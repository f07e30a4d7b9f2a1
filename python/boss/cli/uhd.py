# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags and messages of radios, for every command that takes --uhd or --soapy."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from ..radio.device import Radio
from ..radio.ends import RadioReceiver, RadioTransmitter, open_both
from .options import number, positive, whole
from .terminal import report

if TYPE_CHECKING:
    from ..link import Link
    from ..packets import Packet

DEFAULT_GAIN_DB = {"tx": 0.0, "rx": 30.0}
# Samples. A power amplifier needs some microseconds to settle, and the converter's filters a tail.
DEFAULT_PADDING = 200

TX_FAULTS = ("underflows", "late_bursts", "sequence_errors")
_ADVICE = {
    "underflows": "the host did not keep up and bursts were broken; lower the rate",
    "late_bursts": "they reached the USRP after their time, and it dropped all or part of each",
    "sequence_errors": "samples were lost on the way to the USRP; check its cable and MTU",
    "overflows": "the host did not keep up and samples were lost; lower the rate",
}
_DRIVERS = {
    "uhd": "this USRP, such as type=b200 or addr=192.168.10.2",
    "soapy": "this radio, such as driver=hackrf or driver=rtlsdr",
}


def _add_device_arguments(group: argparse._ArgumentGroup, verb: str, prefix: str = "") -> None:
    choice = group.add_mutually_exclusive_group()
    for driver, what in _DRIVERS.items():
        choice.add_argument(f"--{prefix}{driver}", metavar="ARGS", help=f"{verb} {what}")


def _add_side_arguments(group: argparse._ArgumentGroup, side: str, prefix: str = "") -> None:
    gain = DEFAULT_GAIN_DB[side]
    group.add_argument(
        f"--{prefix}gain", type=number, default=gain, metavar="DB", help=f"default: {gain:g}"
    )
    group.add_argument(f"--{prefix}antenna", metavar="NAME", help="a port, such as TX/RX or RX2")


class _Offset(argparse.Action):
    """One offset is `args.offset`. Several are `args.offsets`, and the first is then None."""

    def __call__(
        self, parser: argparse.ArgumentParser, args: argparse.Namespace, value: Any, *_: Any
    ) -> None:
        earlier = args.offsets if args.offset is None else (args.offset,)
        if earlier and not hasattr(args, "subtract"):
            parser.error("--offset is given twice; only rx takes several")
        args.offset, args.offsets = (None, (*earlier, value)) if earlier else (value, ())


def _add_capture_arguments(parser: argparse._ActionsContainer, rate_help: str) -> None:
    parser.add_argument("--capture-rate", type=positive, metavar="HZ", help=rate_help)
    parser.add_argument(
        "--offset",
        type=number,
        action=_Offset,
        metavar="HZ",
        help="how far above its centre the link lies; rx takes several",
    )
    parser.set_defaults(offsets=())


def add_tuning_arguments(group: argparse._ArgumentGroup) -> None:
    """Adds the flags that both directions share."""
    group.add_argument(
        "--frequency", type=positive, metavar="HZ", help="of the link's carrier (on a radio: 2.4G)"
    )
    group.add_argument(
        "--lo-offset",
        type=number,
        default=0.0,
        metavar="HZ",
        help="tune the oscillator this far from the carrier, to move its leakage out of the band",
    )
    group.add_argument("--clock-source", metavar="NAME", help="internal, external or gpsdo")


def add_arguments(parser: argparse.ArgumentParser, direction: str) -> None:
    """Adds the flags of a command that only sends ("tx") or only receives ("rx")."""
    stated = "as in the metadata or the name, or else " if direction == "rx" else ""
    _add_capture_arguments(
        parser.add_argument_group("radio or recording"),
        f"its sample rate (default: {stated}the link's)",
    )
    group = parser.add_argument_group("radio")
    _add_device_arguments(group, "use")
    add_tuning_arguments(group)
    _add_side_arguments(group, direction)
    if direction == "rx":
        group.add_argument(
            "--duration", type=positive, metavar="SECONDS", help="default: until Ctrl-C"
        )
        return
    group.add_argument(
        "--period",
        type=positive,
        metavar="SECONDS",
        help="start bursts on multiples of this, by the USRP's clock or else the host's",
    )
    for side in ("before", "after"):
        group.add_argument(
            f"--pad-{side}",
            type=whole,
            default=DEFAULT_PADDING,
            metavar="SAMPLES",
            help=f"zeros {side} each burst (default: {DEFAULT_PADDING})",
        )


def add_two_way_arguments(group: argparse._ArgumentGroup) -> None:
    """Adds the flags of a command that sends and receives, for `radios_from`."""
    _add_device_arguments(group, "send and receive on")
    for side, verb in (("tx", "send on"), ("rx", "receive on")):
        _add_device_arguments(group, verb, f"{side}-")
        _add_side_arguments(group, side, f"{side}-")
        group.add_argument(
            f"--{side}-capture-rate", type=positive, metavar="HZ", help="for this direction only"
        )
    add_tuning_arguments(group)
    _add_capture_arguments(group, "the radio's sample rate (default: the link's)")


def radio_from(args: argparse.Namespace, address: str, gain_db: float, antenna: str) -> Radio:
    """One direction's settings, with those of `add_tuning_arguments`."""
    frequency = args.frequency or Radio.frequency
    return Radio(address, frequency, gain_db, antenna, args.lo_offset, args.clock_source)


def _named(args: argparse.Namespace, prefix: str = "") -> tuple[str, str] | None:
    """The driver and the address."""
    given = ((driver, getattr(args, prefix + driver, None)) for driver in _DRIVERS)
    return next(((driver, address) for driver, address in given if address is not None), None)


def _radio(args: argparse.Namespace, side: str, prefix: str = "") -> Radio | None:
    if prefix and _named(args) and _named(args, prefix):
        raise InputError(
            "--uhd and --soapy name one radio for both ends; give that, or one for each end"
        )
    if not (named := _named(args, prefix) or _named(args)):
        return None
    driver, address = named
    gain, antenna = (getattr(args, prefix + name) for name in ("gain", "antenna"))
    antennas = (getattr(args, "antennas", None) or 1) if side == "rx" else 1
    rate = getattr(args, f"{prefix}capture_rate", None) or getattr(args, "capture_rate", None)
    return replace(
        radio_from(args, address, gain, antenna),
        driver=driver,
        antennas=antennas,
        capture_rate=rate,
        offset_hz=getattr(args, "offset", None) or 0.0,
    )


def radios_from(args: argparse.Namespace) -> tuple[Radio | None, Radio | None]:
    """The radios to send and to receive on, if named. The second follows any --antennas."""
    return _radio(args, "tx", "tx_"), _radio(args, "rx", "rx_")


def open_ends(
    tx: Radio | None, rx: Radio | None, link: Link, max_cfo: float, threads: int = 1
) -> tuple[RadioTransmitter | None, RadioReceiver | None]:
    """Opens the ends that have a radio, and warns if one takes another rate."""
    sender = listener = None
    if tx and rx:
        sender, listener = open_both(tx, rx, link, max_cfo, DEFAULT_PADDING, threads)
    elif tx:
        sender = RadioTransmitter(tx, link, DEFAULT_PADDING, DEFAULT_PADDING)
    elif rx:
        listener = RadioReceiver(rx, link, max_cfo, threads=threads)
    for end in (sender, listener):
        if end:
            warn_of_rate(link, end.link)
            link = end.link
    return sender, listener


def warn_of_rate(asked: Link, real: Link) -> None:
    """Says so if the device took another rate."""
    if abs(real.sample_rate / asked.sample_rate - 1) > 1e-6:
        report(
            f"warning: the radio cannot make {asked.sample_rate:.10g} S/s and runs at "
            f"{real.sample_rate:.10g} S/s; the other end must use that rate too, "
            "unless you give this one --capture-rate"
        )


def warn_of_faults(summary: dict[str, Any]) -> None:
    """Explains each kind of fault that the summary counts."""
    for name, advice in _ADVICE.items():
        if summary.get(name):
            report(f"warning: {name.replace('_', ' ')}: {summary[name]}; {advice}")


def _only_radio(args: argparse.Namespace, side: str) -> Radio:
    if radio := _radio(args, side):
        return radio
    raise InputError("no radio is named; give --uhd ARGS or --soapy ARGS")


def transmit(args: argparse.Namespace, link: Link, payloads: Iterable[bytes]) -> dict[str, Any]:
    """Sends the payloads, and returns a summary."""
    end = RadioTransmitter(_only_radio(args, "tx"), link, args.pad_before, args.pad_after)
    warn_of_rate(link, end.link)
    try:
        end.send(payloads, args.period)
    finally:
        warn_of_faults(end.summary())
    return end.summary()


def receive(
    args: argparse.Namespace, link: Link, on_packet: Callable[[Packet], bool]
) -> dict[str, Any]:
    """Receives until --duration, Ctrl-C or a False from `on_packet`, and returns a summary."""
    end = RadioReceiver(
        _only_radio(args, "rx"),
        link,
        args.max_cfo,
        args.duration,
        getattr(args, "threads", 1),
        getattr(args, "subtract", False),
        getattr(args, "offsets", ()),
    )
    warn_of_rate(link, end.link)
    with suppress(KeyboardInterrupt), end.listening() as packets:
        for packet in packets:
            if packet is not None and not on_packet(packet):
                break
    warn_of_faults(end.summary())
    return end.summary()
