# SPDX-License-Identifier: GPL-3.0-or-later
"""That the two Eb/N0s are those of the samples."""

import json

import numpy as np
import pytest
from gnuradio import boss


@pytest.mark.filterwarnings("ignore:papr_db=.* has no effect")
@pytest.mark.parametrize("papr_db", [None, 3, 6])
@pytest.mark.parametrize("preset", boss.Link.preset_names())
def test_both_ebn0s_follow_from_the_burst_and_the_noise(preset, papr_db):
    link, random = boss.Link.preset(preset, papr_db=papr_db), np.random.default_rng(0)
    bursts = np.array([boss.modulate(random.bytes(32), link) for _ in range(4)])
    noise_var = boss.BurstChannel(link, -5, gap=10**5).apply(np.zeros(1)).var()
    total, peak = (np.sum(abs(x) ** 2) / 4 / 256 for x in (bursts, np.ones(bursts.shape)))
    assert link.total_ebn0_db(-5, 32) == pytest.approx(10 * np.log10(total / noise_var), abs=0.1)
    assert link.peak_ebn0_db(-5, 32) == pytest.approx(10 * np.log10(peak / noise_var), abs=0.1)


def test_loopback_reports_both_at_each_antenna(gr_boss):
    words = ["loopback", "--papr", 4, "--antennas", 2, "--snr", -3, "--packet-size", 100]
    summary = json.loads(gr_boss(*words, "--json").stdout)
    total_db = boss.Link.preset("indoor").total_ebn0_db(-3, 100)
    assert summary["total_ebn0_db"] == pytest.approx(total_db)
    assert summary["peak_ebn0_db"] == pytest.approx(total_db + 4)
    text = gr_boss(*words).stdout
    assert "-3 dB at each antenna" in text
    assert f"{total_db:.1f} dB total, {total_db + 4:.1f} dB peak" in text
