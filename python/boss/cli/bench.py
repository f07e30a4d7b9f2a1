# SPDX-License-Identifier: GPL-3.0-or-later
"""`gr_boss bench`: speed, latency, sensitivity and long runs."""

import argparse
import json
import math
import os
import shlex
import time
from pathlib import Path

from ..bench.conditions import RECORDINGS, load_recording
from ..bench.plan import Plan, Row
from ..bench.sections import CHOICES, GROUPS, LONG, Section, describe_machine
from ..bench.sections import SPEED as SPEED
from ..bench.sensitivity import chosen_conditions
from ..errors import InputError
from ..link import Link
from ..sim import LinkExperiment, Workers
from . import options
from .terminal import report

FORMAT = "gr-boss-bench"
VERSION = 1


def configure(parser: argparse.ArgumentParser) -> None:
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.epilog = "\n\n".join(
        f"sections of the group `{group}`:\n"
        + "\n".join(f"  {section.__name__:12} {section.__doc__}" for section in GROUPS[group])
        for group in ("speed", "long")
    )
    parser.add_argument(
        "sections", nargs="*", metavar="SECTION", help="sections, speed (the default), long or all"
    )
    parser.add_argument(
        "--quick", action="store_true", help="only show that the sections run; trust no figure"
    )
    parser.add_argument(
        "--link",
        action="append",
        type=str.lower,
        choices=Link.preset_names(),
        help="may be repeated; growth and interferers take the first (default: those of OFDM)",
    )
    options.add_papr_argument(parser)
    parser.add_argument(
        "--condition", action="append", metavar="NAME", help="may be repeated (default: all)"
    )
    parser.add_argument(
        "--packets",
        type=options.count,
        metavar="N",
        help="for each condition (default: 500, or 100 above 100 bytes) and the soak (1e6)",
    )
    parser.add_argument(
        "--payload-bytes",
        action="append",
        type=options.count,
        metavar="N",
        help="may be repeated (default: 2, 32 and 1500 for sensitivity; "
        "elsewhere 32, and also 1500 on format 2)",
    )
    parser.add_argument(
        "--errors",
        type=options.count,
        metavar="N",
        help="a point, for each sensitivity (default: 100, or 10 above 100 bytes)",
    )
    parser.add_argument("--seed", type=options.whole, default=0, help="(default: 0)")
    parser.add_argument(
        "--workers",
        type=options.count,
        metavar="N",
        help="processes that count errors (default: one for each core)",
    )


def _cell(name: str, value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        if name.endswith("_db"):
            return f"{value:.2f}"
        return f"{value:,.0f}" if abs(value) >= 100 else f"{value:#.3g}"
    return f"{value:,}" if isinstance(value, int) else "" if value is None else str(value)


def _table(rows: list[Row]) -> str:
    """Aligned text that is also a Markdown table."""
    names = list(dict.fromkeys(name for row in rows for name in row))
    lines = [names, *([_cell(name, row.get(name)) for name in names] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    return "\n".join("| " + " | ".join(map(str.ljust, line, widths)) + " |" for line in lines)


def _measure(section: Section, plan: Plan) -> list[Row]:
    rows = []
    for row in section(plan):
        rows.append(
            {n: None if isinstance(v, float) and math.isnan(v) else v for n, v in row.items()}
        )
        if section in LONG:
            report(
                f"{section.__name__}: " + ", ".join(f"{n} {_cell(n, v)}" for n, v in row.items())
            )
    return rows


def _plan(args: argparse.Namespace) -> Plan:
    folder = os.environ.get("BOSS_IQ_DIR")
    # Most sections use echoes and rates for which MSK is not meant.
    ofdm = [name for name in Link.preset_names() if Link.preset(name).waveform == "ofdm"]
    names = args.link or ["indoor", *ofdm]
    plan = Plan(
        links={name: options.with_papr(Link.preset(name), args) for name in names},
        workers=Workers(args.workers or (1 if args.quick else None)),
        quick=args.quick,
        seed=args.seed,
        errors=args.errors,
        payload_sizes=tuple(args.payload_bytes or ([32] if args.quick else [2, 32, 1500])),
        iq_dir=Path(folder) if folder else None,
        packets=args.packets,
        conditions=tuple(args.condition or ()),
        case_sizes=tuple(args.payload_bytes or ()),
    )
    # Bad input should show now, not after an hour.
    chosen_conditions(plan)
    for size in args.payload_bytes or []:
        LinkExperiment(Link.preset(names[0]), size)
    if plan.iq_dir:
        for name in RECORDINGS:
            load_recording(name, plan.iq_dir)
    return plan


def run(args: argparse.Namespace) -> int:
    for name in args.sections:
        if name not in CHOICES:
            raise InputError(f"there is no section {name!r}; choose from {', '.join(CHOICES)}")
    sections = dict.fromkeys(s for name in args.sections or ["speed"] for s in CHOICES[name])
    plan, machine = _plan(args), describe_machine()
    if not args.json:
        print(", ".join(f"{name} {value}" for name, value in machine.items()))
    if args.quick:
        report(f"quick run: trust no figure; sensitivity is taken at a PER of {plan.target_per}")

    measured = {}
    with plan.workers:
        for section in sections:
            start = time.monotonic()
            rows = _measure(section, plan)
            seconds = time.monotonic() - start
            measured[section.__name__] = {"seconds": seconds, "rows": rows}
            if not args.json:
                print(f"\n{section.__name__} ({seconds:.0f} s): {section.__doc__}\n")
                print(_table(rows) if rows else "None of the chosen links applies.", flush=True)
    if args.json:
        result = {
            "format": FORMAT,
            "version": VERSION,
            "command": shlex.join(["gr_boss", *args.argv]),
        }
        result |= {"seed": args.seed, "quick": args.quick, "machine": machine, "sections": measured}
        print(json.dumps(result))
    return 0
