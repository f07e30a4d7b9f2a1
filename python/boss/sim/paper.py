# SPDX-License-Identifier: GPL-3.0-or-later
"""The five result figures of Han et al., "BOSS Codes for L³ Communications", for our codes."""

from collections.abc import Callable

import numpy as np

from ..codes import Code, Layer
from .baselines import FIGURE_1_NAMES
from .experiments import BaselineExperiment, CodeExperiment
from .plot import Panel
from .results import Curve

_EBN0_DB = np.arange(0, 9, 0.5)
_ANTENNAS = (16, 32, 64)
_SPHERES = (4, 8, 16)


def _baseline(label: str, name: str, channel: str) -> Curve:
    return Curve.plan(label, BaselineExperiment(name, channel), _EBN0_DB)


def _coherent(label: str, code: Code, decoder: str, channel: str, list_size: int = 1) -> Curve:
    experiment = CodeExperiment(code, decoder, channel, list_size=list_size)
    return Curve.plan(label, experiment, _EBN0_DB)


def _simo(
    code: Code, antennas: int, spheres: tuple[int, ...], coherent: bool = False
) -> list[Curve]:
    def curve(label: str, decoder: str, start: float, sphere: int = 8) -> Curve:
        experiment = CodeExperiment(code, decoder, "rayleigh", antennas, sphere=sphere)
        return Curve.plan(label, experiment, round(start) + np.arange(0, 12, 0.75))

    # Each doubling of the antennas gains about 2 dB without channel knowledge, and 3 dB with.
    doublings = np.log2(antennas / 16)
    start = -7.5 - 2.1 * doublings
    curves = [curve("quasi-ML", "quasi-ml", start)]
    curves += [curve(f"NSD, T = {sphere}", "nsd-paper", start, sphere) for sphere in spheres]
    if coherent:
        curves.append(curve("coherent ML", "ml", -11.5 - 3 * doublings))
    return curves


def _codes_of_one_size() -> list[Panel]:
    def family(name: str) -> str:
        return name.removesuffix("-128-16")

    return [
        Panel(
            f"(128,16) codes, {channel}",
            [
                _coherent(
                    f"{family(name)}, {label}", Code.preset(name), decoder, channel, list_size
                )
                for name, label, decoder, list_size in [
                    ("boss-128-16", "MMSE-A-MAP", "mmse-a-map", 1),
                    ("boss-128-16", "ML", "ml", 1),
                    ("ca-boss-128-16", "list 4", "mmse-a-map", 4),
                    ("kerdock-128-16", "ML", "ml", 1),
                ]
            ]
            + [_baseline(f"{family(name)}, ML", name, channel) for name in FIGURE_1_NAMES],
        )
        for channel in ("unit-seven-tap", "awgn")
    ]


def _outer_crc() -> list[Panel]:
    def panel(length: int, blocks: int) -> Panel:
        layers = [Layer([1], candidates=length), Layer([-1], candidates=length // 2)]
        codes = {
            name: Code(length=length, blocks=blocks, layers=layers, crc=crc)
            for name, crc in [("BOSS", 0), ("CA-BOSS", 3)]
        }
        channel, bits = "unit-seven-tap", codes["CA-BOSS"].bits
        return Panel(
            f"M = {length}, G = {blocks}, list 4, {channel}",
            [
                _coherent(f"{name} ({length},{code.bits})", code, "mmse-a-map", channel, 4)
                for name, code in codes.items()
            ]
            + [_baseline(f"CA-polar ({length},{bits}), ML", f"ca-polar-{length}-{bits}", channel)],
        )

    return [panel(length, blocks) for length in (128, 256) for blocks in (8, 32, 128)]


def _antennas(name: str, coherent: bool) -> list[Panel]:
    return [
        Panel(f"{name}, {count} antennas", _simo(Code.preset(name), count, _SPHERES, coherent))
        for count in _ANTENNAS
    ]


def _sparsity() -> list[Panel]:
    codes = {k: Code(length=64, blocks=8, layers=[Layer([1], k=k)]) for k in (2, 3, 4)}
    return [
        Panel(f"K = {k}: (64,{code.bits}), 8 antennas", _simo(code, 8, (k + 2, 8)))
        for k, code in codes.items()
    ]


FIGURES: dict[int, Callable[[], list[Panel]]] = {
    1: _codes_of_one_size,
    2: _outer_crc,
    3: lambda: _antennas("simo-64-13", coherent=True),
    4: lambda: _antennas("simo-128-15", coherent=False),
    5: _sparsity,
}


# For each channel, CA-polar's (errors, codewords) by Eb/N0. Each point is what `measure` gives
# for BaselineExperiment("ca-polar-128-16", channel), up to 1000 errors or 10**5 codewords.
POLAR = {
    "awgn": {
        0: (1076, 7065),
        1: (1001, 19228),
        2: (1026, 87478),
        3: (160, 100000),
        4: (11, 100000),
    },
    "unit-seven-tap": {
        1: (1153, 13768),
        2: (1087, 38338),
        3: (689, 100000),
        4: (146, 100000),
        5: (24, 100000),
    },
}
