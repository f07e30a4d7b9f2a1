# SPDX-License-Identifier: GPL-3.0-or-later
"""That each section measures what it says. No speed is asserted."""

import json

import numpy as np
import pytest
from gnuradio import boss
from gnuradio.boss.bench.plan import Plan
from gnuradio.boss.bench.trust import Ledger
from gnuradio.boss.sim import Counts, Workers


@pytest.fixture
def rows(gr_boss, monkeypatch):
    monkeypatch.delenv("BOSS_IQ_DIR", raising=False)

    def run(section, link="indoor"):
        result = gr_boss("bench", section, "--quick", "--link", link, "--json")
        assert result.returncode == 0, result.stderr
        return json.loads(result.stdout)["sections"][section]["rows"]

    return run


def test_every_decoder_is_timed_against_the_polar_decoder(rows):
    polar, *ours = rows("decoders")
    names = {row["decoder"].split(",")[0] for row in ours}
    assert names == {"map", "mmse-a-map", "ml", "quasi-ml", "nsd"}
    for row in ours:
        assert row["times_polar"] == pytest.approx(polar["batch_us"] / row["batch_us"])


def test_every_target_is_timed_and_the_one_in_use_restored(rows):
    before = boss.simd_target()
    assert all(
        f"{target}_batch_us" in rows_ for rows_ in rows("targets") for target in boss.simd_targets()
    )
    assert boss.simd_target() == before


def test_threads_give_the_same_results(rows):
    assert {(row["threads"], row["same_results"]) for row in rows("threads")} >= {
        (1, True),
        (2, True),
    }


def test_both_receivers_are_timed_on_packets_that_they_deliver(rows):
    table = rows("receiver")
    assert [row["receiver"] for row in table if row["sent"]] == [
        "ofdm_rx",
        "ofdm_rx less demux",
        "indoor",
    ]
    for row in table:
        assert row["sent"] / 2 <= row["delivered"] <= row["sent"]


def test_latency_pairs_each_packet_with_its_last_sample(rows):
    for row in rows("latency"):
        assert row["delivered"] > 0
        assert row["p99_ms"] >= row["median_ms"]
        assert row["samples_waited"] <= 256


def test_the_soak_accounts_for_its_packets(rows):
    last = rows("soak")[-1]
    assert 90 <= last["arrived"] <= last["sent"] == 100
    assert (last["wrong"], last["doubled"]) == (0, 0)


@pytest.mark.parametrize(
    "section, link, column",
    [
        ("scaling", "indoor", "ps_per_unit"),
        ("simulation", "indoor", "channel_over_decode"),
        ("transmitter", "testbed", "cpu_msps"),
        ("growth", "indoor", "sample_ns"),
        ("memory", "indoor", "peak_mb"),
        ("sensitivity", "indoor", "known_ebn0_db"),
        ("shaping", "testbed", "shaped_ebn0_db"),
        ("conditions", "indoor", "packets"),
        ("noise", "indoor", "samples"),
    ],
)
def test_the_other_sections_fill_their_tables(rows, section, link, column):
    assert min(row[column] for row in rows(section, link)) > 0


def test_text_is_a_table(gr_boss):
    lines = gr_boss("bench", "noise", "--quick", "--link", "indoor").stdout.splitlines()
    assert boss.simd_target() in lines[0]
    assert "| indoor | noise" in lines[6]


def test_bad_input_is_named_before_any_work(gr_boss, monkeypatch, tmp_path):
    assert "no section 'fast'" in gr_boss("bench", "fast").stderr
    assert "1 to 1500" in gr_boss("bench", "all", "--payload-bytes", 2000).stderr
    monkeypatch.setenv("BOSS_IQ_DIR", str(tmp_path))
    assert "dot11n_6.5mbps.dat" in gr_boss("bench", "long").stderr


@pytest.mark.parametrize("threshold_db", [-1.3, 4.6, 11.1])
def test_the_search_finds_a_known_sensitivity(threshold_db):
    class Waterfall:
        largest_batch = 1000

        def to_dict(self):
            return {}

        def run(self, db, trials, random):
            rate = np.clip(1e-2 * 10 ** (threshold_db - db), 0, 1)
            return Counts(trials, int(random.binomial(trials, rate)))

    found, _ = Plan({}, Workers(1)).sensitivity(Waterfall(), errors=400)
    assert found == pytest.approx(threshold_db, abs=0.06)


def test_the_ledger_notices_wrong_and_doubled_packets():
    class Received:
        def __init__(self, payload):
            self.payload = payload

    ledger = Ledger(3)
    for payload in [*map(Ledger.payload, [0, 2, 2, 3]), Ledger.payload(1)[:-1] + b"x"]:
        ledger.enter(Received(payload))
    assert (ledger.arrived, ledger.doubled, ledger.wrong) == (2, 1, 2)
