# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws the manual's plot from the tables that measure.py has printed."""

import csv
import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from network.simulation import best_fixed_rate

CURVES = Path(__file__).resolve().parents[2] / "docs/curves"


def main():
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    snrs = np.arange(-10, 26, 0.05)
    best = [best_fixed_rate(snr) / 1e3 for snr in snrs]
    axes.plot(snrs, best, color="gray", label="payload of the best fixed rate")
    for name, label, style in (("crossed", "two frequencies", "o-"), ("shared", "one", "s--")):
        rows = list(csv.DictReader((CURVES / f"modem-{name}.csv").read_text().splitlines()))
        points = [[float(row[key]) for row in rows] for key in ("snr_db", "tcp_kbps")]
        axes.plot(*points, style, label=f"TCP on {label}")
    axes.set(xlabel="SNR of rate 0, dB", ylabel="kbit/s", yscale="log")
    axes.set_title("--mcs auto on virtual USRPs at 1 MS/s")
    ticks = [50, 100, 200, 500, 1000, 2000]
    axes.set_yticks(ticks, map(str, ticks))
    axes.grid(which="both", alpha=0.3)
    axes.legend(loc="lower right")
    figure.savefig(CURVES / "modem.png", dpi=110)


if __name__ == "__main__":
    main()
