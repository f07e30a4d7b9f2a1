# SPDX-License-Identifier: GPL-3.0-or-later
"""What the window says while nothing arrives."""

import numpy as np
import pmt
from gnuradio import boss
from gnuradio.boss.protocol.pattern import pattern_for
from phy.scenes import INDOOR


def test_the_status_tells_of_an_outage_while_the_plot_shows_one(monkeypatch):
    monkeypatch.setattr("time.sleep", lambda seconds: None)
    errors, monitor = boss.error_rate(INDOOR, report=False), boss.link_monitor(INDOOR)
    monitor.finished = lambda: False  # there is no scheduler to ask
    outputs = [np.zeros((2, size), np.float32) for size in (64, 200, 200)]
    meta = pmt.to_pmt({"snr_db": 5.0, "cfo_hz": 0.0})
    monitor._on_channel(pmt.cons(meta, pmt.init_c32vector(64, [1] * 64)))
    for frame in range(2):
        errors._on_pdu(boss.pdu_from_payload(pattern_for(INDOOR, 0, 32).payload(frame)))
        monitor._on_counters(pmt.to_pmt(errors.counters()))
        for _ in range(30):
            monitor.work([], outputs)
            outage = outputs[2][0, -1] == 0
            assert ("Nothing arrives" in monitor.status()) == outage
            assert ("PER 0" in monitor.status()) != outage
        assert monitor.status().startswith("Last heard: SNR 5.0 dB")
        assert monitor.status().endswith("no frame for 3 s.")
