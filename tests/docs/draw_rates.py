# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws docs/images/rates.png from the table in docs/rates.md."""

from pathlib import Path

import numpy as np
from figures import RATE_SNR_DB
from gnuradio import boss
from matplotlib.figure import Figure

SNR_DB = np.linspace(-15, 22)


def main():
    figure = Figure(figsize=(6.4, 4), layout="constrained")
    axes = figure.add_subplot(xlabel="SNR (dB)", ylabel="payload bits a sample", yscale="log")
    axes.plot(SNR_DB, np.log2(1 + 10 ** (SNR_DB / 10)), "k--", label="Shannon's limit in AWGN")
    links = [boss.Link.preset("boss-ldpc", mcs=mcs) for mcs in RATE_SNR_DB]
    for size, channel in RATE_SNR_DB[0]:
        snrs = [RATE_SNR_DB[link.mcs][size, channel] for link in links]
        bits = [8 * size / link.burst_length(size) for link in links]
        axes.step(
            [*snrs, SNR_DB[-1]],
            [*bits, bits[-1]],
            "o-",
            where="post",
            markevery=slice(-1),
            markersize=4,
            label=f"{size} bytes, {channel}",
        )
        if (size, channel) == (1500, "awgn"):
            for link, *point in zip(links, snrs, bits, strict=True):
                axes.annotate(link.mcs, point, (2, 4), textcoords="offset points")
    ticks = [0.05, 0.1, 0.2, 0.5, 1, 2, 5]
    axes.set_yticks(ticks, map(str, ticks))
    axes.grid(color="0.85")
    axes.legend(fontsize="small")
    figure.savefig(Path(__file__).resolve().parents[2] / "docs/images/rates.png", dpi=90)


if __name__ == "__main__":
    main()
