# SPDX-License-Identifier: GPL-3.0-or-later
"""`gr_boss rx`: samples in, packets out."""

import argparse
import signal
import sys
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any, BinaryIO

from .. import iq
from ..errors import InputError
from ..iq.annotations import own_metadata_path
from ..iq.metadata import listed_packets, stored_link
from ..iq.packets import fit_preset
from ..link import Link
from ..packets import Packet
from . import options, payloads, uhd
from .files import FileDelivery
from .terminal import Bars, progress_bars, report

# A pipe may never end, so a silent one is examined after this many samples.
_PATIENCE = 1 << 23
_RECORDING_FLAGS = "--format --channel --swap-iq --annotate --annotations"
# The counters that are evidence of lost packets. Noise alone gives bad headers.
_LOSSES = {
    "bad_crcs": "frames that failed their CRC",
    "drops": "frames dropped",
    "skipped": "frames skipped to keep up",
    "skipped_samples": "samples not searched again, to keep up",
    "overflows": "overflows",
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        type=options.file_or_pipe,
        nargs="?",
        metavar="RECORDING",
        help="SigMF, WAV, .sdriq, File Meta Sink or raw samples; - for standard input",
    )
    options.add_max_cfo_argument(parser)
    parser.add_argument(
        "--antennas",
        type=options.antenna_count,
        default=1,
        metavar="N",
        help="combine this many, one on each channel (default: 1)",
    )
    parser.add_argument(
        "--threads", type=options.count, default=1, metavar="N", help="that decode (default: 1)"
    )
    parser.add_argument(
        "--subtract", action="store_true", help="take decoded bursts out, and find those beneath"
    )
    group = parser.add_argument_group("packets")
    style = group.add_mutually_exclusive_group()
    style.add_argument("--hex", action="store_true", help="print each as hex (the default)")
    style.add_argument("--text", action="store_true", help="print each as UTF-8, with escapes")
    group.add_argument(
        "--output",
        type=options.file_or_pipe,
        metavar="FILE",
        help="write their bytes here; - for standard output",
    )
    group.add_argument("--files", metavar="FOLDER", help="save here the files that tx --file sent")
    group.add_argument(
        "--count", type=options.count, metavar="N", help="stop after N packets, or N --files"
    )
    options.add_force_argument(group)

    group = parser.add_argument_group("recording")
    group.add_argument(
        "--format", help="cf32, ci16, ci8 or cu8; add _be for big-endian; rf32 or ri16 for audio"
    )
    group.add_argument("--channel", type=options.whole, metavar="N", help="of several, from 0")
    group.add_argument("--swap-iq", action="store_true", help="for a mirrored spectrum")
    annotate = group.add_mutually_exclusive_group()
    annotate.add_argument(
        "--annotate", action="store_true", help="add the packets to its SigMF metadata"
    )
    annotate.add_argument(
        "--annotations", metavar="FILE", help="the same, in a new .sigmf-meta file"
    )
    options.add_link_arguments(parser)
    uhd.add_arguments(parser, "rx")


def _line_style(args: argparse.Namespace) -> Callable[[Packet], str] | None:
    asked = {payloads.as_json: args.json, payloads.as_text: args.text, payloads.as_hex: args.hex}
    styles = [style for style, wanted in asked.items() if wanted]
    if len(styles) + (args.output == "-") > 1:
        raise InputError("standard output takes one of --json, --text, --hex and --output -")
    return styles[0] if styles else None if args.output else payloads.as_hex


class _PacketDelivery:
    """Prints and stores packets as they come."""

    def __init__(self, args: argparse.Namespace, stack: ExitStack, inputs: list[Path]) -> None:
        self._style = _line_style(args)
        self._names_channel = bool(args.offsets) and not args.json
        self._limit: int | None = args.count
        if args.output not in (None, "-"):
            options.check_output(args.output, args.force, *inputs)
        self._output: BinaryIO | None = stack.enter_context(payloads.open_output(args.output))
        self.packets = self.bytes = 0

    @property
    def count(self) -> int:
        return self.packets

    def deliver(self, packet: Packet) -> bool:
        """Returns whether more packets are wanted."""
        if self._style:
            channel = f"{packet.meta['offset_hz']:.10g} " if self._names_channel else ""
            print(channel + self._style(packet), flush=True)
        if self._output:
            self._output.write(packet.payload)
            self._output.flush()
        self.packets += 1
        self.bytes += len(packet.payload)
        return self.packets != self._limit

    def conclude(self, counters: dict[str, Any], losses: list[str]) -> tuple[dict[str, Any], bool]:
        """Returns the summary, and whether bytes may be missing from the output."""
        lost = bool(self._output and losses)
        if lost:
            report(
                f"warning: the output may lack packets ({'; '.join(losses)}). "
                "Only tx --file with rx --files can repair a loss, or rule one out"
            )
        return counters | {"packets": self.packets, "bytes": self.bytes}, lost


_Delivery = _PacketDelivery | FileDelivery


def _delivery(
    args: argparse.Namespace, stack: ExitStack, bars: Bars, inputs: list[Path]
) -> _Delivery:
    if args.files is None:
        return _PacketDelivery(args, stack, inputs)
    if args.text or args.hex or args.output:
        raise InputError("--files takes the packets; leave out --text, --hex and --output")
    return FileDelivery(args, stack, bars)


def _losses(counters: dict[str, Any]) -> list[str]:
    return [f"{what}: {counters[name]}" for name, what in _LOSSES.items() if counters.get(name)]


def _link_for(args: argparse.Namespace, recording: iq.Recording) -> Link:
    stored = None if args.link else stored_link(recording.metadata, recording.name)
    link = options.link_from(args, stored)
    if stored or args.sample_rate or (args.link and options.names_file(Link, args.link)):
        return link
    # A named preset takes the rate that the transmitter stored with its own link.
    try:
        if args.link and (sent := stored_link(recording.metadata, recording.name)):
            return link.replace(sample_rate=sent.sample_rate)
    except InputError as error:
        report(f"warning: {error}; going on with --link")
    return fit_preset(link, recording)


def _annotations(args: argparse.Namespace, reader: iq.PacketReader) -> iq.Annotations | None:
    recording = reader.recording
    if args.annotations:
        path = options.check_output(args.annotations, args.force, *recording.paths)
    elif args.annotate:
        path = own_metadata_path(recording)
        if not recording.metadata_path:
            options.check_output(path, args.force)
    else:
        return None
    if args.output and Path(args.output).resolve() == path.resolve():
        raise InputError(f"{path} cannot take both --output and the annotations")
    return iq.Annotations(reader, path, args.force)


def _scan(
    reader: iq.PacketReader, delivery: _Delivery, notes: iq.Annotations | None, bars: Bars
) -> bool:
    """Returns whether it read to the end."""
    recording, source = reader.recording, reader.recording.source
    examined = False
    for packets in reader.batches():
        bars.show("recording", Path(recording.name).name, source.position, source.size)
        for packet in packets:
            if notes:
                notes.add(packet)
            if not delivery.deliver(packet):
                return False
        if not (examined or delivery.packets) and recording.samples_read > _PATIENCE:
            examined = True
            if fault := recording.probe.fault(recording.format):
                report(f"warning: no packets so far in {recording.name}: {fault}")
    return True


def _explain_silence(reader: iq.PacketReader, losses: list[str]) -> bool:
    """Says why there were no packets, and returns whether the samples are to blame."""
    recording, link = reader.recording, reader.link
    fault = recording.probe.fault(recording.format)
    if fault:
        reason = fault
    elif recording.samples_read == 0:
        reason = "it holds no samples"
    elif setting := reader.wrong_setting():
        reason = setting
        losses.append("the recording was read with the wrong settings")
    elif failed := reader.counters()["bad_crcs"]:
        reason = (
            f"{payloads.counted(failed, 'frame')} had a good header but a bad CRC: the signal is "
            "too weak or distorted, or its code is not that of --link"
        )
    else:
        reason = (
            f"it was read as {recording.format} at {reader.sample_rate:.10g} S/s, for a link at "
            f"{link.sample_rate:.10g} S/s. If there should be some, check --link, --sample-rate, "
            "--upsampling, --capture-rate, --offset, --max-cfo and --swap-iq"
        )
    report(f"no packets in {recording.name}: {reason}")
    return bool(fault)


def _losses_in(reader: iq.PacketReader, packets: int) -> list[str]:
    """The evidence of loss that only a recording that was read to its end can give."""
    recording, losses = reader.recording, []
    if (listed := listed_packets(recording.metadata)) > packets:
        losses.append(f"{packets:,} arrived of the {listed:,} that the metadata lists")
    if packets and (other := reader.other_format()):
        report(f"warning: not all of {recording.name} was decoded: {other}")
        losses.append("frames of another format")
    elif packets and (sample := reader.dropout()) is not None:
        losses.append(f"the signal breaks off near sample {sample:,}")
    return losses


def _from_recording(
    args: argparse.Namespace, stack: ExitStack, bars: Bars
) -> tuple[dict[str, Any], int]:
    recording = stack.enter_context(
        iq.open_recording(
            args.file, args.format, args.capture_rate, args.channel, args.swap_iq, args.antennas
        )
    )
    if recording.from_name:
        report(f"from the name of {recording.name}: {', '.join(recording.from_name)}")
    link = _link_for(args, recording)
    reader = iq.PacketReader(
        recording,
        link,
        args.max_cfo,
        args.offsets or args.offset,
        args.frequency,
        args.threads,
        args.subtract,
    )
    annotations = _annotations(args, reader)
    delivery = _delivery(args, stack, bars, recording.paths or [Path("-")])
    status, read_all = 0, False
    try:
        read_all = _scan(reader, delivery, annotations, bars)
    except KeyboardInterrupt:
        status = 128 + signal.SIGINT
    losses = _losses_in(reader, delivery.packets) if read_all else []
    if not delivery.packets and _explain_silence(reader, losses):
        status = status or 1
    elif annotations:
        annotations.save()
    counters: dict[str, Any] = reader.counters() | {
        "samples": recording.samples_read,
        "format": str(recording.format),
        "sample_rate": link.sample_rate,
    }
    if reader.sample_rate != link.sample_rate:
        counters["capture_rate"] = reader.sample_rate
    losses += _losses(counters) + ["the recording lacks samples"] * recording.damaged
    summary, failed = _conclude(args, delivery, counters, losses)
    return summary, status or failed


def _from_radio(
    args: argparse.Namespace, stack: ExitStack, bars: Bars
) -> tuple[dict[str, Any], int]:
    link = options.link_from(args)
    delivery = _delivery(args, stack, bars, [])
    counters = uhd.receive(args, link, delivery.deliver)
    return _conclude(args, delivery, counters, _losses(counters))


def _conclude(
    args: argparse.Namespace, delivery: _Delivery, counters: dict[str, Any], losses: list[str]
) -> tuple[dict[str, Any], int]:
    summary, failed = delivery.conclude(counters, losses)
    return summary, int(failed or delivery.count < (args.count or 0))


def run(args: argparse.Namespace) -> int:
    receive = _from_radio if options.uses_usrp(args, _RECORDING_FLAGS) else _from_recording
    with ExitStack() as stack:
        summary, status = receive(args, stack, stack.enter_context(progress_bars()))
    print(payloads.json_line(summary) if args.json else payloads.describe(summary), file=sys.stderr)
    return status
