# SPDX-License-Identifier: GPL-3.0-or-later
"""Carriers and clocks that run away."""

import numpy as np
import pytest
from docs.figures import SHIPPED_SNR_DB
from gnuradio import boss
from gnuradio.boss.bench.troubles import DRIFTS


@pytest.mark.parametrize("name", DRIFTS)
@pytest.mark.parametrize("mcs", range(7))
def test_every_rate_follows_each_drift_in_both_directions(name, mcs):
    link, drift = boss.Link.preset("boss-ldpc", mcs=mcs), DRIFTS[name]
    packets = 20 if drift.payload_bytes <= 32 else 4
    counts = drift.run(link, SHIPPED_SNR_DB[mcs] + 5, packets, seed=mcs)
    assert counts.errors <= packets // 20
    assert counts.wrong == counts.doubled == 0


def test_the_simulated_carrier_drifts_from_each_bursts_start():
    link = boss.Link.preset(sample_rate=1e4)
    air = boss.BurstChannel(link, np.inf, "awgn", 100, gap=0, drift_hz_per_s=-500)
    for _ in range(2):
        samples = air.apply(np.ones(10_000))
        hertz = np.angle(samples[1:] / samples[:-1]) * 1e4 / (2 * np.pi)
        assert hertz[[1000, 9000]] == pytest.approx([50, -350], abs=1)
