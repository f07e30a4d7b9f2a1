# SPDX-License-Identifier: GPL-3.0-or-later
"""Short, seeded versions of what `gr_boss bench long` measures."""

import numpy as np
import pytest
from docs.figures import README_DB, SENSITIVITY_DB
from gnuradio import boss
from gnuradio.boss.bench.conditions import CONDITIONS, RECORDINGS, load_recording, under_recording
from gnuradio.boss.sim import LinkExperiment, traffic
from phy.scenes import INDOOR, numbered, payloads_in

# The testbed refuses some of the conditions. tests/bench checks its figure.
PRESETS = ["indoor", "long-range", "boss-ldpc"]


def count(link, ebn0_db, packets, channel="awgn", known=False):
    experiment = LinkExperiment(link, 32, channel, known=known)
    return experiment.run(ebn0_db, packets, np.random.default_rng(1))


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("channel", ["awgn", "unit-seven-tap"])
def test_half_a_decibel_above_sensitivity_99_percent_arrive(preset, channel):
    ebn0_db = SENSITIVITY_DB[preset][32, channel] + 0.5
    counts = count(boss.Link.preset(preset), ebn0_db, 2000, channel)
    assert counts.errors <= 20
    assert counts.wrong == counts.doubled == 0


@pytest.mark.parametrize("preset", README_DB)
def test_each_figure_of_the_readme_holds_within_0_3_db(preset):
    link, stated = boss.Link.preset(preset), README_DB[preset]
    ebn0_db = stated["total_ebn0_db"]
    assert LinkExperiment(link).levels(ebn0_db) == pytest.approx(stated, abs=0.06)
    below, above = (count(link, ebn0_db + db, 6000) for db in (-0.3, 0.3))
    assert above.rate < 0.01 < below.rate


def test_at_0_db_snr_packets_arrive_through_the_seven_tap_channel():
    counts = count(INDOOR, INDOOR.total_ebn0_db(0, 32), 1000, "unit-seven-tap")
    assert counts.errors == counts.wrong == counts.doubled == 0


def test_far_below_sensitivity_packets_are_lost_but_never_wrong():
    counts = count(INDOOR, 1, 1000)
    assert 300 < counts.errors < 1000
    assert counts.wrong == counts.doubled == 0


def test_estimation_costs_less_than_half_a_decibel():
    told_the_truth = count(INDOOR, 2, 1000, known=True).errors
    assert count(INDOOR, 2.5, 1000).errors < told_the_truth < count(INDOOR, 1.7, 1000).errors


def test_pulse_shaping_costs_less_than_half_a_decibel():
    shaped = boss.Link.preset("testbed", upsampling=5)
    plain = shaped.replace(upsampling=1, sample_rate=4e6)
    assert count(shaped, 2.5, 600).errors < count(plain, 2, 600).errors


def test_the_crc_search_saves_packets_and_says_so():
    random = np.random.default_rng(1)
    receiver = boss.Demodulator(INDOOR)
    flags = [
        packet.meta["corrected"]
        for one in traffic.transmissions(INDOOR, INDOOR.snr_db(3.5, 32), 200, random)
        for packet in receiver.process(one.samples)
    ]
    assert 40 < sum(flags) == receiver.counters()["corrected"] < 100


def test_a_bare_frame_is_seldom_lost_to_a_misjudged_offset():
    link = boss.Link.preset("testbed", upsampling=1, bare_codewords=20)
    payload = bytes(range(40))
    burst, sent = boss.modulate(payload, link), link.split_messages(payload)
    channel = boss.BurstChannel(link, -7, "awgn", cfo_hz=15e3, delay=200.3, gap=100, seed=1)
    receiver = boss.Demodulator(link)
    errors = [
        np.count_nonzero(link.split_messages(packet.payload) != sent)
        for _ in range(4000)
        for packet in receiver.process(channel.apply(burst))
    ]
    assert len(errors) > 3990
    # Without the passes from other offsets, it is 10.
    assert sum(count > 8 for count in errors) <= 3


def check_condition(preset, condition):
    link = boss.Link.preset(preset)
    ebn0_db = SENSITIVITY_DB[preset][condition.payload_bytes, condition.channel] + 3
    packets = 20 if condition.payload_bytes > 100 or condition.sample_rate else 100
    counts = condition.run(link, link.snr_db(ebn0_db, condition.payload_bytes), packets, seed=1)
    assert counts.errors <= condition.allowed_loss * packets
    assert counts.wrong == counts.doubled == 0


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("name", CONDITIONS)
def test_conditions_3_db_above_sensitivity(preset, name):
    check_condition(preset, CONDITIONS[name])


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("name", RECORDINGS)
def test_packets_arrive_under_real_interference(preset, name, iq_dir):
    check_condition(preset, under_recording(name, iq_dir))


@pytest.mark.parametrize("preset", boss.Link.preset_names())
@pytest.mark.parametrize("name", RECORDINGS)
def test_real_interference_gives_no_packets(preset, name, iq_dir):
    assert payloads_in(load_recording(name, iq_dir), boss.Link.preset(preset)) == []


@pytest.mark.parametrize("algorithm", boss.Decoder.algorithm_names())
def test_every_decoder_serves_a_link(algorithm):
    link = boss.Link("simo-128-15", algorithm)
    channel = boss.BurstChannel(link, -1, cfo_hz=5e3, seed=1)
    for payload in numbered(10):
        assert payloads_in(channel.apply(boss.modulate(payload, link)), link) == [payload]


def test_the_testbeds_longest_frame_follows_100_hz_of_doppler():
    # The testbed's OFDM rate without its shaping: the frame lasts 13 cycles of the Doppler shift.
    link = boss.Link.preset("testbed", upsampling=1, sample_rate=1e6)
    experiment = LinkExperiment(
        link, 1500, "unit-seven-tap", cfo_hz=2e3, max_cfo=3e3, doppler_hz=100
    )
    assert experiment.run(7.6, 100, np.random.default_rng(1)).errors <= 2
