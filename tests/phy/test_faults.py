# SPDX-License-Identifier: GPL-3.0-or-later
"""What goes wrong on real links, one kind of fault in each test."""

import numpy as np
import pytest
from gnuradio import boss
from phy import specification
from phy.scenes import (
    INDOOR,
    PRESETS,
    noise,
    noisy,
    numbered,
    payloads_in,
    shifted,
    silence,
    train,
)

FIRST, SECOND = numbered(2)
SHAPED = boss.Link.preset("testbed", upsampling=6, sample_rate=6e6)


def in_pieces(samples, link, size):
    receiver = boss.Demodulator(link)
    starts = range(0, len(samples), size)
    packets = [packet for i in starts for packet in receiver.process(samples[i : i + size])]
    return packets + receiver.flush(), receiver.counters()


@pytest.mark.parametrize("link", [INDOOR, SHAPED], ids=["plain", "shaped"])
def test_the_size_of_the_pieces_changes_nothing(link):
    sent = numbered(3, size=4)
    samples = noisy(train(sent, link, 123), link, link.snr_db(12, 4)) + 2
    whole, counters = in_pieces(samples, link, len(samples))
    assert [packet.payload for packet in whole] == sent
    for size in (1, 7, 4096):
        np.testing.assert_equal(in_pieces(samples, link, size), (whole, counters))


@pytest.mark.parametrize("link", [INDOOR, SHAPED], ids=["plain", "shaped"])
def test_a_preamble_may_lie_anywhere_in_the_detectors_block(link):
    burst = boss.modulate(b"x", link)
    for lead in range(0, 1000 * link.upsampling, link.upsampling):
        packets, _ = in_pieces(np.r_[silence(lead), burst], link, 500 * link.upsampling)
        assert [(one.payload, one.meta["sample_index"]) for one in packets] == [(b"x", lead)]


@pytest.mark.parametrize("gap", [0, 1, 16])
@pytest.mark.parametrize("snr_db", [-3, 40])
def test_back_to_back_packets_all_arrive(gap, snr_db):
    sent = numbered(1000, size=4)
    assert payloads_in(noisy(train(sent, INDOOR, gap), INDOOR, snr_db), INDOOR) == sent


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("size", [1, 2, 32])
def test_a_lone_packet_needs_no_sample_after_its_last(preset, size):
    link = boss.Link.preset(preset)
    burst = boss.modulate(FIRST[:size], link)
    for lead in range(0, 1300 * link.upsampling, 61 * link.upsampling + 1):
        samples = noisy(np.r_[silence(lead), burst], link, link.snr_db(20, 2), seed=lead)
        (packet,) = boss.Demodulator(link).process(samples)
        assert packet.payload == FIRST[:size]


@pytest.mark.parametrize("missing", [1, 16, 40])
def test_a_burst_whose_first_samples_are_lost_arrives(missing):
    assert payloads_in(boss.modulate(FIRST, INDOOR)[missing:], INDOOR) == [FIRST]


def test_a_frame_cut_by_the_end_of_the_stream_is_counted():
    receiver = boss.Demodulator(INDOOR)
    assert receiver.process(boss.modulate(FIRST, INDOOR)[:3000]) + receiver.flush() == []
    assert receiver.counters()["drops"] == 1
    (packet,) = receiver.process(boss.modulate(SECOND, INDOOR))
    assert (packet.payload, packet.meta["sample_index"]) == (SECOND, 3000)


def test_a_packet_right_behind_a_garbage_header_arrives():
    garbage = specification.burst_of(noise(256, 1), INDOOR)
    samples = np.r_[garbage, boss.modulate(FIRST, INDOOR)]
    assert payloads_in(noisy(samples, INDOOR, -3), INDOOR) == [FIRST]


@pytest.mark.parametrize("cut_frames", [1, 20])
def test_a_packet_right_behind_cut_off_long_frames_arrives_at_once(cut_frames):
    stump = boss.modulate(bytes(1500), INDOOR)[:2000]
    samples = np.r_[np.tile(stump, cut_frames), boss.modulate(FIRST, INDOOR)]
    receiver = boss.Demodulator(INDOOR)
    assert [packet.payload for packet in receiver.process(noisy(samples, INDOOR, -3))] == [FIRST]
    receiver.flush()
    assert receiver.counters()["drops"] == cut_frames


@pytest.mark.parametrize("link", [INDOOR, SHAPED], ids=["plain", "shaped"])
@pytest.mark.parametrize("poison", [0, np.nan, np.inf, complex(1, -np.inf), 3e38, 1e-42])
def test_values_that_are_no_signal_poison_nothing(link, poison):
    samples = noisy(train([FIRST, SECOND], link, 0), link, link.snr_db(12, 32))
    second = link.burst_length(32)
    samples[second // 3 : second] = poison
    samples[second + 100 :: 997] = poison
    assert payloads_in(samples, link) == [SECOND]


def test_an_impulse_inside_a_packet_does_not_cost_it():
    samples = noisy(boss.modulate(FIRST, INDOOR), INDOOR, -3)
    samples[2500] = 1000
    assert payloads_in(samples, INDOOR) == [FIRST]


@pytest.mark.parametrize("noise_var", [0, 1])
@pytest.mark.parametrize("cycles", [0, 1e-4, 0.1234, 0.25, 0.5])
def test_dc_and_tones_do_not_keep_the_detector_busy(noise_var, cycles):
    count = 500_000
    tone = 100 * np.exp(2j * np.pi * cycles * np.arange(count))
    receiver = boss.Demodulator(INDOOR)
    assert receiver.process(noise(count, noise_var) + 30 + tone) + receiver.flush() == []
    assert receiver.counters()["detections"] < count / 10_000


@pytest.mark.parametrize("preset", PRESETS)
def test_the_first_and_last_packets_arrive_under_dc_and_a_tone(preset):
    link = boss.Link.preset(preset)
    snr_db = link.snr_db(8, 32)
    samples = np.r_[silence(50 * link.upsampling), train([FIRST, SECOND], link, 0)]
    level = np.sqrt(link.burst_power / 10 ** (snr_db / 10))
    tone = np.exp(2j * np.pi * 0.1234 / link.upsampling * np.arange(len(samples)))
    samples = noisy(samples, link, snr_db) + level * (32 + 100 * tone)
    assert payloads_in(samples, link) == [FIRST, SECOND]


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize(("clock_ppm", "cfo_hz"), [(50, -29e3), (-50, -29e3), (50, 0), (-50, 29e3)])
@pytest.mark.parametrize("ebn0_db", [7.5, 40])
def test_long_packets_survive_clock_offsets(preset, clock_ppm, cfo_hz, ebn0_db):
    link = boss.Link.preset(preset)
    (payload,) = numbered(1, size=1500)
    channel = boss.BurstChannel(
        link, link.snr_db(ebn0_db, 1500), "awgn", cfo_hz=cfo_hz, clock_ppm=clock_ppm, seed=1
    )
    assert payloads_in(channel.apply(boss.modulate(payload, link)), link) == [payload]


@pytest.mark.parametrize(("preset", "rate"), [("testbed", 20e6), ("indoor", 1e6)])
def test_a_slow_frame_survives_a_channel_that_moves(preset, rate):
    link = boss.Link.preset(preset, sample_rate=rate)
    channel = boss.BurstChannel(link, link.snr_db(10, 200), doppler_hz=100, seed=1)
    for payload in numbered(5, size=200):
        assert payloads_in(channel.apply(boss.modulate(payload, link)), link) == [payload]


@pytest.mark.parametrize("snr_db", [-3, 30])
def test_an_offset_beyond_the_range_gives_no_wrong_data(snr_db):
    burst = noisy(boss.modulate(FIRST, INDOOR), INDOOR, snr_db)
    offsets = np.r_[40e3:400e3:9e3, 312.5e3, 625e3]
    found = [payloads_in(shifted(burst, INDOOR, cfo_hz), INDOOR) for cfo_hz in offsets]
    assert all(payloads in ([], [FIRST]) for payloads in found)
    assert found[-1] == []
    assert payloads_in(shifted(burst, INDOOR, 625e3), INDOOR, max_cfo=650e3) == [FIRST]


@pytest.mark.parametrize("link", [INDOOR, SHAPED], ids=["plain", "shaped"])
@pytest.mark.parametrize("cfo_hz", [-124e3, 90e3])
def test_any_offset_is_found_at_a_low_rate_when_asked_for(link, cfo_hz):
    link = link.replace(sample_rate=250e3)
    burst = noisy(boss.modulate(FIRST[:2], link), link, link.snr_db(16, 2))
    (packet,) = boss.demodulate(shifted(burst, link, cfo_hz), link, max_cfo=125e3)
    assert packet.payload == FIRST[:2]
    assert packet.meta["cfo_hz"] == pytest.approx(cfo_hz, abs=50)


@pytest.mark.parametrize("link", [INDOOR, INDOOR.replace(bare_codewords=4)], ids=["crc", "bare"])
def test_noise_gives_no_packets(link):
    receiver = boss.Demodulator(link)
    for seed in range(10):
        assert receiver.process(noise(2_000_000, 1, seed)) == []
    assert 0 < receiver.counters()["detections"] < 600
