# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags of `gr_boss sweep`, and the curve that they describe."""

import argparse
import math
from dataclasses import replace
from pathlib import Path

from ..channels import channel_names
from ..codes import Code
from ..errors import InputError, refusals
from ..ldpc import LdpcCode
from ..sim import (
    BaselineExperiment,
    CodeExperiment,
    Curve,
    LdpcExperiment,
    LinkExperiment,
    StopRule,
    baselines,
)
from ..sim.crowd import CrowdExperiment, check_load
from ..sim.experiments import NONCOHERENT_DECODERS
from . import options

MAX_POINTS = 1000
PAPER_STOP_RULE = StopRule(max_trials=10**5, min_rate=1e-3)

_ONE_CURVE = {"ebn0", "channel", "decay", "bound", "output", "plot"}
_BOSS_CURVE = _ONE_CURVE | {"decoder", "list_size", "antennas"}
_FLAGS_OF = {
    "--code": _BOSS_CURVE | {"code", "sphere", "union_bound"},
    "--link": _BOSS_CURVE
    | {
        "link",
        "sample_rate",
        "upsampling",
        "rolloff",
        "papr",
        "mcs",
        "snr",
        "payload_bytes",
        "known",
    }
    | {"cfo_hz", "max_cfo", "clock_ppm", "doppler_hz", "drift_hz_per_s", *options.AIR_SETTINGS},
    "--loads": {"loads", "spread", "snr", "channel", "antennas", "output", "plot", "payload_bytes"}
    | {"link", "sample_rate", "upsampling", "rolloff", "papr", "mcs", "decoder", "list_size"}
    | {"cfo_hz", "max_cfo", "clock_ppm", "drift_hz_per_s", "phase_noise_deg"},
    "--ldpc": _ONE_CURVE | {"ldpc", "guesses"},
    "--baseline": _ONE_CURVE | {"baseline", "antennas"},
    "--paper": {"paper", "figures"},
    "--formats": {"formats"},
}


def points(text: str) -> list[float]:
    """An argument type: values and START:STOP[:STEP] ranges, with commas between."""
    values: list[float] = []
    for part in text.split(","):
        numbers = [options.number(word) for word in part.split(":")]
        start = numbers[0]
        stop = numbers[1] if len(numbers) > 1 else start
        step = numbers[2] if len(numbers) > 2 else 1
        if len(numbers) > 3 or step <= 0 or stop < start:
            raise argparse.ArgumentTypeError(f"{part!r} is not a rising range START:STOP[:STEP]")
        steps = (stop - start) / step + 1e-9
        if len(values) + steps >= MAX_POINTS:
            raise argparse.ArgumentTypeError(f"{text!r} has more than {MAX_POINTS} points")
        values += [round(start + index * step, 6) for index in range(math.floor(steps) + 1)]
    return values


def _ldpc_size(text: str) -> list[int]:
    if text.count(",") > 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not K or K,N")
    return [options.count(word) for word in text.split(",")]


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "Examples: gr_boss sweep --code kerdock-128-16 --decoder ml --ebn0 0:3:0.5 --plot ml.png; "
        "gr_boss sweep --link indoor --ebn0 4:6:0.5 --output indoor.csv"
    )
    # A flag that was not typed stays out of the namespace, so that a misplaced one shows.
    curve = parser.add_argument_group("curve", argument_default=argparse.SUPPRESS)
    axis = curve.add_mutually_exclusive_group()
    axis.add_argument(
        "--ebn0",
        type=points,
        metavar="DB",
        help="points such as 0:4:0.5 or 1,2.5; total Eb/N0 for a link "
        "(default: 0:4; 3:6 for a link)",
    )
    axis.add_argument("--snr", type=points, metavar="DB", help="for a link: SNR per radio sample")
    curve.add_argument(
        "--channel",
        metavar="NAME",
        help=f"{', '.join(channel_names())}, your own delay profile as profile:1,0,0.25, or fixed "
        "taps as taps:1,0,0.5j (default: awgn, or rayleigh for a code on several antennas)",
    )
    curve.add_argument(
        "--decay", type=options.number, help="tap i has power exp(-DECAY*i) (default: 1)"
    )
    curve.add_argument(
        "--antennas", type=options.count, metavar="N", help="1 to 64 for a code, or 16 for a link"
    )
    curve.add_argument(
        "--bound", action="store_true", help="add the finite-length bound to the plot"
    )

    code = parser.add_argument_group(
        "block error rate of a code",
        "--decoder also takes quasi-ml, nsd and nsd-paper here. Its default is mmse-a-map, "
        "or ml on several antennas.",
        argument_default=argparse.SUPPRESS,
    )
    code.add_argument(
        "--code",
        metavar="NAME",
        help=f"{', '.join(Code.preset_names())}, or a JSON file of Code.to_dict() "
        "(default: boss-128-16)",
    )
    code.add_argument("--sphere", type=options.count, metavar="T", help="of nsd (default: 8)")
    code.add_argument("--union-bound", action="store_true", help="add it to an AWGN plot")

    baseline = parser.add_argument_group(
        "block error rate of a polar code, under exact ML", argument_default=argparse.SUPPRESS
    )
    baseline.add_argument("--baseline", metavar="NAME", help=baselines.SUMMARY)

    ldpc = parser.add_argument_group(
        "block error rate of the LDPC code", argument_default=argparse.SUPPRESS
    )
    ldpc.add_argument(
        "--ldpc", type=_ldpc_size, metavar="K[,N]", help="K bytes in N symbols (default: 2K)"
    )
    ldpc.add_argument(
        "--guesses", type=options.whole, metavar="N", help="of the search after a failure"
    )

    options.add_link_arguments(parser, default="none: measure a code")
    link = parser.add_argument_group(
        "packet error rate of a link", "These need --link.", argument_default=argparse.SUPPRESS
    )
    link.add_argument("--payload-bytes", type=options.count, metavar="N", help="(default: 32)")
    link.add_argument(
        "--cfo-hz", type=options.number, metavar="HZ", help="offsets within ±HZ (default: 25k)"
    )
    link.add_argument(
        "--max-cfo", type=options.number, metavar="HZ", help="the receiver's range (default: 30k)"
    )
    link.add_argument(
        "--drift-hz-per-s", type=options.number, metavar="RATE", help="of the carrier"
    )
    link.add_argument("--clock-ppm", type=options.number, metavar="PPM", help="sample-clock offset")
    link.add_argument(
        "--doppler-hz", type=options.number, metavar="HZ", help="the largest Doppler shift"
    )
    link.add_argument(
        "--known", action="store_true", help="tell the receiver the timing, offset and channel"
    )
    options.add_air_arguments(link)

    crowd = parser.add_argument_group(
        "a crowd of senders",
        "These need --link, and one --snr, which is the weakest sender's.",
        argument_default=argparse.SUPPRESS,
    )
    crowd.add_argument(
        "--loads", type=points, metavar="LIST", help="such as 1,2,4; a load of 1 fills the air once"
    )
    crowd.add_argument(
        "--spread", type=options.number, metavar="DB", help="of their powers (default: 0)"
    )
    crowd.add_argument(
        "--phase-noise-deg", type=options.number, metavar="RMS", help="of each sender"
    )

    paper = parser.add_argument_group("whole figures")
    paper.add_argument(
        "--formats", type=Path, metavar="DIR", help="both frame formats, as formatsN.csv and .png"
    )
    paper.add_argument(
        "--paper", type=Path, metavar="DIR", help="the paper's figures, as figureN.csv and .png"
    )
    paper.add_argument(
        "--figures",
        type=int,
        nargs="+",
        choices=range(1, 6),
        default=argparse.SUPPRESS,
        metavar="N",
        help="only these, of 1 to 5",
    )

    effort = parser.add_argument_group("effort")
    effort.add_argument(
        "--errors",
        type=options.count,
        default=argparse.SUPPRESS,
        metavar="N",
        help="end a point at this many errors (default: 100)",
    )
    effort.add_argument(
        "--max-trials",
        type=options.count,
        default=argparse.SUPPRESS,
        metavar="N",
        help="or at this many codewords or packets "
        "(default: 1e7; 1e5 with --paper; 1000 with --loads)",
    )
    effort.add_argument(
        "--min-rate",
        type=options.number,
        default=argparse.SUPPRESS,
        metavar="RATE",
        help="end a curve at its first point below this (default: never; 1e-3 with --paper)",
    )
    effort.add_argument("--seed", type=options.whole, default=0, help="(default: 0)")
    effort.add_argument(
        "--workers", type=options.count, metavar="N", help="processes (default: one for each core)"
    )
    effort.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")

    files = parser.add_argument_group("files", argument_default=argparse.SUPPRESS)
    files.add_argument(
        "--output",
        type=Path,
        metavar="FILE",
        help=".csv or .json; the same command resumes from it",
    )
    files.add_argument("--plot", type=Path, metavar="FILE", help=".png, .svg or .pdf")
    options.add_force_argument(parser)


def refuse_unused(args: argparse.Namespace) -> None:
    """Refuses a flag that this kind of sweep would ignore."""
    kinds = options.given(args, "paper", "formats", "loads", "link", "ldpc", "baseline")
    kind = "--" + next(iter(kinds), "code")
    for other, names in _FLAGS_OF.items():
        for name in sorted(options.given(args, *(names - _FLAGS_OF[kind]))):
            flag = "--" + name.replace("_", "-")
            if flag == other:
                raise InputError(f"give {other} or {kind}, not both")
            raise InputError(f"{flag} belongs to a sweep with {other}, not to one with {kind}")


def stop_rule_from(args: argparse.Namespace, default: StopRule | None = None) -> StopRule:
    default = default or (PAPER_STOP_RULE if args.paper else StopRule())
    return replace(default, **options.given(args, "errors", "max_trials", "min_rate"))


def _code_curve(args: argparse.Namespace) -> Curve:
    name = getattr(args, "code", "boss-128-16")
    settings = options.given(args, "decoder", "channel", "antennas", "list_size", "sphere", "decay")
    if settings.get("antennas", 1) > 1 or args.decoder in NONCOHERENT_DECODERS:
        settings = {"decoder": "ml", "channel": "rayleigh", **settings}
    experiment = CodeExperiment(options.preset_or_file(Code, name), **settings)
    words = [name, str(experiment.decoder)]
    words += [f"list {experiment.list_size}"] * (experiment.list_size > 1)
    words += [f"T = {experiment.sphere}"] * str(experiment.decoder).startswith("nsd")
    words += [str(experiment.channel)]
    words += [f"{experiment.antennas} antennas"] * (experiment.antennas > 1)
    return Curve.plan(", ".join(words), experiment, getattr(args, "ebn0", range(5)))


def _baseline_curve(args: argparse.Namespace) -> Curve:
    settings = options.given(args, "channel", "antennas", "decay")
    if settings.get("antennas", 1) > 1:
        settings.setdefault("channel", "rayleigh")
    experiment = BaselineExperiment(args.baseline, **settings)
    label = f"{experiment.name}, ml, {experiment.channel}"
    label += f", {experiment.antennas} antennas" * (experiment.antennas > 1)
    return Curve.plan(label, experiment, getattr(args, "ebn0", range(5)))


def _ldpc_curve(args: argparse.Namespace) -> Curve:
    with refusals():
        code = LdpcCode(*args.ldpc)
    experiment = LdpcExperiment(code, **options.given(args, "channel", "guesses", "decay"))
    label = f"LDPC, {code.k} bytes in {code.n}, {experiment.channel}"
    label += f", {experiment.guesses} guesses" * (experiment.guesses > 0)
    return Curve.plan(label, experiment, getattr(args, "ebn0", points("-1:0.5:0.5")))


def _link_curve(args: argparse.Namespace) -> Curve:
    link = options.link_from(args)
    settings = options.given(args, "payload_bytes", "channel", "known", "cfo_hz", "max_cfo")
    settings |= options.given(args, "clock_ppm", "doppler_hz", "drift_hz_per_s", "decay")
    settings |= options.air_from(args)
    if link.bare_codewords:
        settings.setdefault("payload_bytes", link.max_payload)
    experiment = LinkExperiment(link, axis="snr" if "snr" in args else "ebn0", **settings)
    label = f"{args.link}, {experiment.payload_bytes} bytes, {experiment.channel}"
    label += f", {experiment.antennas} antennas" * (experiment.antennas > 1)
    label += f", MCS {link.mcs}" if link.mcs else ""
    label += "" if link.papr_db is None else f", PAPR {link.papr_db:g} dB"
    label += f", with {experiment.interferers}" * bool(experiment.interferers)
    label += ", all known" * experiment.known
    return Curve.plan(label, experiment, getattr(args, experiment.axis, range(3, 7)))


def crowd_curves(args: argparse.Namespace) -> list[Curve]:
    if not args.link or len(getattr(args, "snr", [])) != 1:
        raise InputError("--loads needs --link, and the weakest sender's SNR as one --snr")
    settings = options.given(args, "payload_bytes", "channel", "antennas", "cfo_hz", "max_cfo")
    settings |= options.given(args, "clock_ppm", "drift_hz_per_s", "phase_noise_deg")
    # So few digits survive a spreadsheet.
    loads_db = [round(10 * math.log10(check_load(load)), 6) for load in args.loads]
    crowd = CrowdExperiment(
        options.link_from(args), args.snr[0], getattr(args, "spread", 0.0), **settings
    )
    return [
        Curve.plan("with subtraction", crowd, loads_db),
        Curve.plan("without", replace(crowd, subtract=False), loads_db),
    ]


def curve_from(args: argparse.Namespace) -> Curve:
    if "baseline" in args:
        return _baseline_curve(args)
    if "ldpc" in args:
        return _ldpc_curve(args)
    return _link_curve(args) if args.link else _code_curve(args)
