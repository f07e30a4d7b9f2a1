# SPDX-License-Identifier: GPL-3.0-or-later
"""The sections on rates, subtraction and the gateway, in quick runs."""

import json

import pytest
from docs.figures import RATE_SNR_DB


@pytest.fixture
def rows(gr_boss):
    def run(section):
        result = gr_boss("bench", section, "--quick", "--json")
        assert result.returncode == 0, result.stderr
        return json.loads(result.stdout)["sections"][section]["rows"]

    return run


def test_a_rates_sensitivity_is_near_the_manuals(rows):
    (row,) = rows("rates")
    manual = RATE_SNR_DB[row["mcs"]]
    # A quick run finds a PER of 0.25, from a few packets and in steps of 1 dB.
    for size in (32, 1500):
        assert -3 < row[f"{size}_awgn_db"] - manual[size, "awgn"] < 1
    assert row["1500_seven_tap_db"] > row["1500_awgn_db"]


def test_throughput_is_timed_on_packets_that_both_receivers_deliver(rows):
    table = rows("throughput")
    assert [row["margin_db"] for row in table] == [3, 10]
    assert all(row["cpu_mbps"] > 0 and row["peer_mbps"] > 0 for row in table)


def test_a_crowd_arrives_only_with_subtraction(rows):
    (row,) = rows("crowd")
    assert row["without_share"] < 0.8 < row["arrived_share"]
    assert row["wrong_or_doubled"] == 0


def test_subtraction_goes_deep_under_real_senders(rows):
    (row,) = rows("depth")
    assert 30 < row["weak_below_db"] < 50


def test_the_band_arrives_from_8_bit_samples(rows):
    plain, subtracting = rows("band")
    assert 0.7 < plain["arrived_share"] <= subtracting["arrived_share"] <= 1
