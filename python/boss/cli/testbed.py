# SPDX-License-Identifier: GPL-3.0-or-later
"""`gr_boss testbed`: the paper's experiment, over loopback or radios."""

import argparse
import itertools
import json
import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..channels import channel_names
from ..errors import InputError
from ..protocol.pattern_counter import describe
from ..radio.device import Radio
from ..testbed import spectrum
from ..testbed.experiment import Experiment, Progress
from . import uhd
from .options import (
    add_force_argument,
    add_link_arguments,
    antenna_count,
    check_output,
    count,
    link_from,
    number,
    positive,
    whole,
)
from .terminal import report, shows_bars

# The SNR per OFDM sample at which the testbed link has the paper's BLER over loopback.
_PAPER_BLER_SNR_DB = -5.8
_FRAME_CODEWORDS = 20  # of 129 symbols, they fill 43 OFDM symbols of 60 carriers
_PLOT_FORMATS = (".png", ".pdf", ".svg")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--codewords", type=count, default=100_000, metavar="N", help="default: 100000"
    )
    parser.add_argument(
        "--frame-codewords",
        type=count,
        metavar="N",
        help=f"codewords in each bare frame (default: {_FRAME_CODEWORDS})",
    )
    parser.add_argument("--seed", type=whole, default=0, help="of the codewords and the channel")
    parser.add_argument(
        "--max-cfo", type=number, default=30e3, metavar="HZ", help="searched for (default: 30k)"
    )
    parser.add_argument(
        "--antennas",
        type=antenna_count,
        default=1,
        metavar="N",
        help="at the receiver (default: 1)",
    )
    plot = parser.add_mutually_exclusive_group()
    plot.add_argument(
        "--plot", metavar="FILE", help="for the spectra (default: a new testbed-spectrum*.png)"
    )
    plot.add_argument("--no-plot", action="store_true", help="draw no spectra")
    add_force_argument(parser)
    add_link_arguments(parser, default="testbed")

    loopback = parser.add_argument_group("loopback, when no radio is named")
    loopback.add_argument(
        "--snr", type=number, metavar="DB", help="per radio sample (default: near BLER 0.002)"
    )
    loopback.add_argument("--channel", choices=channel_names(), help="default: unit-seven-tap")
    loopback.add_argument("--cfo", type=number, metavar="HZ", help="carrier offset (default: 5k)")

    radios = parser.add_argument_group("radios; on two hosts, start the receiver first")
    uhd.add_two_way_arguments(radios)
    radios.add_argument(
        "--wait",
        type=positive,
        default=60.0,
        metavar="SECONDS",
        help="for the first frame from another host (default: 60)",
    )


def run(args: argparse.Namespace) -> int:
    tx, rx = uhd.radios_from(args)
    _refuse_idle_flags(args, sends=bool(tx), receives=bool(rx))
    link = link_from(args)
    link = link.replace(
        bare_codewords=args.frame_codewords or link.bare_codewords or _FRAME_CODEWORDS
    )
    experiment = Experiment(link, args.codewords, args.seed)
    only_sending = tx is not None and rx is None
    if only_sending and args.plot:
        raise InputError("--plot draws what is received; give it on the host that receives")
    plot_path = None if only_sending or args.no_plot else _plot_path(args)

    try:
        with _progress_bar(args.codewords) as progress:
            if tx or rx:
                setup = _over_radios(args, experiment, progress, tx, rx)
            else:
                setup = _over_loopback(args, experiment, progress)
    except KeyboardInterrupt:
        if not only_sending:
            report(f"so far: {describe(experiment.counter.tally().counts(), bare=True)}")
        raise

    result = {"command": ["gr_boss", *args.argv], "codewords": args.codewords, "seed": args.seed}
    result |= setup | {"link": experiment.link.to_dict()}
    if only_sending:
        sent = f"sent {args.codewords:,} codewords in {setup['tx']['packets']:,} frames"
        print(json.dumps(result) if args.json else sent)
        return int(any(setup["tx"].get(fault) for fault in uhd.TX_FAULTS))
    return _show(args, experiment, result, plot_path)


def _refuse_idle_flags(args: argparse.Namespace, sends: bool, receives: bool) -> None:
    typed = {word.partition("=")[0] for word in args.argv}
    for flags, in_use, owner in (
        ("--snr --channel --cfo", not (sends or receives), "the loopback channel, not to radios"),
        (
            "--frequency --lo-offset --clock-source --capture-rate --offset",
            sends or receives,
            "a radio; none is named",
        ),
        ("--tx-gain --tx-antenna --tx-capture-rate", sends, "the radio that sends; none is named"),
        (
            "--rx-gain --rx-antenna --rx-capture-rate --wait",
            receives,
            "the radio that receives; none is named",
        ),
        ("--antennas", receives or not sends, "the host that receives"),
    ):
        if not in_use and (idle := typed.intersection(flags.split())):
            raise InputError(f"{min(idle)} belongs to {owner}")


def _plot_path(args: argparse.Namespace) -> Path:
    if args.plot is None:
        suffixes = itertools.chain([""], (f"-{n}" for n in itertools.count(2)))
        paths = (Path(f"testbed-spectrum{suffix}.png") for suffix in suffixes)
        return next(path for path in paths if args.force or not path.exists())
    if Path(args.plot).suffix.lower() not in _PLOT_FORMATS:
        raise InputError(f"--plot {args.plot} must end in one of {', '.join(_PLOT_FORMATS)}")
    return check_output(args.plot, args.force)


@contextmanager
def _progress_bar(codewords: int) -> Iterator[Progress]:
    if not shows_bars():
        yield lambda done: None
        return

    from rich import console, progress

    with progress.Progress(console=console.Console(stderr=True), transient=True) as bar:
        task = bar.add_task("codewords", total=codewords)
        yield lambda done: bar.update(task, completed=done)


def _over_loopback(
    args: argparse.Namespace, experiment: Experiment, progress: Progress
) -> dict[str, Any]:
    default_snr = round(_PAPER_BLER_SNR_DB - 10 * math.log10(experiment.link.upsampling), 1)
    channel = {
        "channel": args.channel or "unit-seven-tap",
        "snr_db": default_snr if args.snr is None else args.snr,
        "cfo_hz": 5e3 if args.cfo is None else args.cfo,
    }
    if args.antennas > 1:
        channel["antennas"] = args.antennas
    # An odd delay, so that each frame meets the matched filter at another phase.
    experiment.over_loopback(args.max_cfo, progress, delay=7.3, **channel)
    return {"loopback": channel}


def _over_radios(
    args: argparse.Namespace,
    experiment: Experiment,
    progress: Progress,
    tx: Radio | None,
    rx: Radio | None,
) -> dict[str, Any]:
    sender, listener = uhd.open_ends(tx, rx, experiment.link, args.max_cfo)
    if sender:
        experiment.link = sender.link
    if listener:
        if not sender:
            report(f"listening; start the transmitter within {args.wait:g} s")
        experiment.receive(listener, progress, args.wait, sender)
    elif sender:
        experiment.transmit(sender, progress)
    summaries = {side: end.summary() for side, end in (("tx", sender), ("rx", listener)) if end}
    for summary in summaries.values():
        uhd.warn_of_faults(summary)
    return summaries


def _show(
    args: argparse.Namespace, experiment: Experiment, result: dict[str, Any], plot_path: Path | None
) -> int:
    tally = experiment.counter.tally(final=True)
    counts = tally.counts()
    for name in ("sent", "rate_low", "rate_high"):
        del counts[name]
    result |= counts | {"bler": tally.rate, "bler_interval": tally.interval()}
    result |= experiment.estimates() | {"plot": plot_path and str(plot_path)}

    lines = [describe(tally.counts(), bare=True)]
    if result["snr_db"] is not None:
        lines.append(
            "received at SNR {snr_db:.1f} dB per radio sample ({in_band_snr_db:.1f} dB in band), "
            "offset {} Hz".format(round(result["cfo_hz"]), **result)
        )
    title = "\n".join(lines)
    if each := result.get("antenna_snr_db"):
        lines.append(f"at each antenna: {', '.join(f'{snr_db:.1f}' for snr_db in each)} dB")
    if "loopback" in result:
        lines.append(
            "loopback: {channel}, SNR {snr_db:g} dB, offset {cfo_hz:g} Hz".format(
                **result["loopback"]
            )
        )
    lines.append("the paper counted 221 errors in 100,000 codewords")
    if plot_path:
        lines.append(f"spectra: {plot_path}")
    # The counts go out first: a plot that cannot be written must not cost the run.
    print(json.dumps(result) if args.json else "\n".join(lines), flush=True)
    if plot_path:
        spectrum.plot(plot_path, experiment.link, *experiment.spectra(), title)

    if experiment.counter.restarts:
        report("warning: the transmitter started again, and only its last run is counted")
    if result["snr_db"] is None:
        report(
            "frames arrived, but none of this pattern; give both ends the same link, "
            "--seed and --frame-codewords"
            if tally.frames - tally.lost_frames + tally.unknown_frames
            else "no frame arrived; the signal is too weak, or the two ends' settings differ"
        )
        return 1
    return 0
