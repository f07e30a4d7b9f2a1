# SPDX-License-Identifier: GPL-3.0-or-later
"""Interferers, echoes and faulty radios on each OFDM preset, and what removing them may cost."""

import numpy as np
import pytest
from docs.figures import SENSITIVITY_SNR_DB
from gnuradio import boss
from gnuradio.boss.bench.conditions import Condition
from gnuradio.boss.bench.troubles import TROUBLES
from phy.scenes import INDOOR, OFDM_PRESETS, noisy, numbered, payloads_in, silence, train

INTERFERERS = [
    *("neighbour-10db", "neighbour-20db", "narrow-10db", "narrow-20db", "tones", "many-tones"),
    *("pulses", "many-pulses", "pulses-rate-20M", "many-pulses-rate-20M"),
    *("bluetooth-32", "bluetooth-256", "bluetooth-1500"),
]
FAULTS = [
    *("retune", "drift", "phase-noise", "gain-steps", "iq-imbalance", "flicker-noise"),
    *("hard-limiter", "1-bit", "lost-samples", "overlap"),
]


def snr_db(preset, size=32):
    """5 dB above sensitivity. That for 256 bytes lies between those for 32 and 1500."""
    sizes = [size] if size in (32, 1500) else [32, 1500]
    return 5 + np.mean([SENSITIVITY_SNR_DB[preset][one, "awgn"] for one in sizes])


def assert_95_percent_arrive(condition, preset, packets):
    """Each of four receivers meets its own tones, hops and pulses."""
    link, level = boss.Link.preset(preset), snr_db(preset, condition.payload_bytes)
    runs = [condition.run(link, level, packets // 4, seed) for seed in range(4)]
    assert sum(run.errors for run in runs) <= packets // 20
    assert sum(run.wrong + run.doubled for run in runs) == 0


def under(interferers, sample_rate=1e6):
    return Condition(channel="awgn", interferers=interferers, sample_rate=sample_rate)


@pytest.mark.parametrize("preset", OFDM_PRESETS)
@pytest.mark.parametrize("name", INTERFERERS)
def test_packets_arrive_under_each_interferer(name, preset):
    # Only simo loses a long packet now and then, so only there do four say too little.
    packets = {32: 40, 256: 20, 1500: 40 if preset == "simo" else 4}[TROUBLES[name].payload_bytes]
    assert_95_percent_arrive(TROUBLES[name], preset, 4 if preset == "testbed" else packets)


@pytest.mark.parametrize("preset", ["indoor", "boss-ldpc"])
@pytest.mark.parametrize("name", FAULTS)
def test_packets_arrive_through_a_faulty_radio(name, preset):
    assert_95_percent_arrive(TROUBLES[name], preset, 40)


@pytest.mark.parametrize(
    "interferers",
    [
        "neighbour:db=60",
        "neighbour:from=-0.5:to=-0.41:db=30",
        "narrow:db=3",
        "narrow:db=60",
        "band:db=20",
        "band:from=-0.3:to=-0.2:db=6",
        "band:from=0.1:to=0.25:db=10",
        "band:from=0.1:to=0.3:db=30",
        "tones:count=1:db=70",
        "tones:db=40",
        "many-tones:db=-5",
        "many-tones:db=20",
        "pulses:db=90",
        "many-pulses:db=15",
        "pulses:width=20u:db=30",
        "hopper:baud=20k:spacing=20k:channels=40:width=2m:period=3m",
        "tones,many-pulses",
        "neighbour,narrow,tones,pulses",
    ],
)
def test_other_levels_frequencies_and_mixtures(interferers):
    assert_95_percent_arrive(under(interferers), "indoor", 40)


@pytest.mark.parametrize("sample_rate", [2e6, 3e6, 4e6, 5e6, 10e6, 56e6])
@pytest.mark.parametrize("interferers", ["many-pulses", "bluetooth:channels=3"])
def test_other_sample_rates(interferers, sample_rate):
    packets = 400 if sample_rate > 20e6 else 60
    assert_95_percent_arrive(under(interferers, sample_rate), "indoor", packets)


@pytest.mark.parametrize("steady", ["neighbour", "narrow", "tones", "bluetooth:channels=19"])
def test_long_pulses_do_not_hide_a_narrow_interferer(steady):
    assert_95_percent_arrive(under(f"{steady},many-pulses", 20e6), "indoor", 200)


@pytest.mark.parametrize(
    "interferers",
    [
        "band:from=0.01:to=0.0106:db=7",
        "band:from=0.027:to=0.035:db=40",
        "tones:from=-0.02:to=0.02:db=20",
        "many-tones:from=-0.02:to=0.02:db=-13",
    ],
)
def test_interferers_that_pass_a_shaped_links_filter(interferers):
    assert_95_percent_arrive(under(interferers, 20e6), "testbed", 8)


@pytest.mark.parametrize("interferers", ["narrow", "tones,many-pulses", "bluetooth:channels=3"])
def test_the_size_of_the_pieces_changes_nothing_under_interference(interferers):
    link, sent = INDOOR.replace(sample_rate=4e6), numbered(4)
    air = boss.BurstChannel(link, 0, "awgn", interferers=interferers, seed=1)
    samples = air.apply(train(sent, link, 500)) + 3
    whole = boss.demodulate(samples, link)
    assert [packet.payload for packet in whole] == sent
    for size in (7, 1000):
        receiver = boss.Demodulator(link)
        pieces = [receiver.process(samples[i : i + size]) for i in range(0, len(samples), size)]
        np.testing.assert_equal(
            [one for piece in pieces for one in piece] + receiver.flush(), whole
        )


@pytest.mark.parametrize("preset", OFDM_PRESETS)
def test_under_interference_a_packet_waits_for_at_most_512_samples(preset):
    short_pulses_on_tones = "tones,many-pulses:width=100n:rate=200k"
    link = boss.Link.preset(preset)
    air = boss.BurstChannel(
        link, snr_db(preset) + 5, "awgn", interferers=short_pulses_on_tones, gap=0, seed=1
    )
    receiver = boss.Demodulator(link)
    for payload in numbered(5):
        samples = air.apply(train([payload], link, 512 * link.upsampling))
        assert [packet.payload for packet in receiver.process(samples)] == [payload]


@pytest.mark.parametrize("preset", OFDM_PRESETS)
@pytest.mark.parametrize("level_db", [20, 40, 60])
@pytest.mark.parametrize("dc_db", [-np.inf, 30])
def test_strong_packets_keep_their_snr(preset, level_db, dc_db):
    link, sent = boss.Link.preset(preset, papr_db=None, upsampling=1), numbered(5)
    dc = np.float32(np.sqrt(link.burst_power * 10 ** ((dc_db - level_db) / 10)))
    samples = noisy(np.r_[silence(8000), train(sent, link, 700)], link, level_db) + dc
    packets = boss.demodulate(samples, link)
    assert [packet.payload for packet in packets] == sent
    assert min(packet.meta["snr_db"] for packet in packets) > min(level_db, 45) - 1.5


@pytest.mark.parametrize("preset", OFDM_PRESETS)
@pytest.mark.parametrize("level_db", [0, 30])
def test_a_burst_and_its_echo_are_one_packet(preset, level_db):
    link = boss.Link.preset(preset)
    length = link.burst_length(32)
    delays = np.geomspace(20 * link.upsampling, 0.95 * length, 12).astype(int)
    for payload, late in zip(numbered(len(delays)), delays, strict=True):
        burst = boss.modulate(payload, link)
        both = np.pad(burst, (0, late)) + np.float32(0.7) * np.pad(burst, (late, 0))
        assert payloads_in(noisy(both, link, snr_db(preset) + 3 + level_db), link) == [payload]


@pytest.mark.parametrize("preset", OFDM_PRESETS)
def test_late_echoes_near_sensitivity(preset):
    assert_95_percent_arrive(TROUBLES["late-echo"], preset, 8 if preset == "testbed" else 40)


@pytest.mark.parametrize("preset", OFDM_PRESETS)
@pytest.mark.parametrize("size", [1, 32])
def test_the_same_bytes_sent_again_at_once_are_another_packet(preset, size):
    link, sent = boss.Link.preset(preset), [bytes(size)] * 4
    assert payloads_in(noisy(train(sent, link, 0), link, snr_db(preset) + 3), link) == sent


@pytest.mark.parametrize("preset", OFDM_PRESETS)
def test_a_noiseless_recording_shows_no_bad_header_or_crc(preset):
    link = boss.Link.preset(preset)
    count = {"indoor": 6250, "testbed": 150}.get(preset, 1000)
    receiver, sent = boss.Demodulator(link), numbered(count)
    for first in range(0, count, 25):
        receiver.process(train(sent[first : first + 25], link, first % 400))
    receiver.flush()
    counters = receiver.counters()
    assert [counters[name] for name in ("packets", "bad_headers", "bad_crcs", "drops")] == [
        count,
        0,
        0,
        0,
    ]
