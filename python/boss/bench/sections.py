# SPDX-License-Identifier: GPL-3.0-or-later
"""The sections that can be chosen, and the machine that they run on."""

import os
import platform
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from gnuradio import gr

from ..codes import simd_target
from . import crowds, decoders, latency, links, load, outer_code, rates, rivals, sensitivity, trust
from .plan import Plan, Row

Section = Callable[[Plan], Iterator[Row]]
SPEED: list[Section] = [
    decoders.decoders,
    decoders.targets,
    decoders.scaling,
    decoders.threads,
    decoders.simulation,
    outer_code.ldpc,
    links.receiver,
    rates.throughput,
    load.snr,
    load.antennas,
    load.interferers,
    load.flowgraph,
    load.realtime,
    crowds.crowd,
    crowds.band,
    links.transmitter,
    links.growth,
    links.memory,
    latency.latency,
    latency.delay,
]
LONG: list[Section] = [
    sensitivity.sensitivity,
    rates.rates,
    crowds.depth,
    sensitivity.peaks,
    sensitivity.shaping,
    rivals.rivals,
    sensitivity.conditions,
    trust.noise,
    trust.soak,
]
GROUPS = {"speed": SPEED, "long": LONG, "all": SPEED + LONG}
CHOICES = {section.__name__: [section] for section in SPEED + LONG} | GROUPS


def describe_machine() -> dict[str, Any]:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    models = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return {
        "cpu": next(models, platform.machine()),
        "cores": len(os.sched_getaffinity(0)),
        "simd_target": simd_target(),
        "gnuradio": gr.version(),
        "load": round(os.getloadavg()[0], 2),
    }
