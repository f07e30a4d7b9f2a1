# SPDX-License-Identifier: GPL-3.0-or-later
"""What BOSS-LDPC adds to the tests that every preset passes."""

import numpy as np
import pytest
from docs.figures import SENSITIVITY_SNR_DB
from gnuradio import boss
from gnuradio.boss.sim import LinkExperiment
from phy import specification
from phy.scenes import INDOOR, noise, noisy, numbered, payloads_in, silence

SHIPPED = boss.Link.preset("boss-ldpc")
LINK = SHIPPED.replace(papr_db=None)
SYMBOL = LINK.fft_len + LINK.cp_len
OPENING = 10 * SYMBOL


def lost(link, size, ebn0_db, packets, channel="awgn", **settings):
    experiment = LinkExperiment(link, size, channel, **settings)
    counts = experiment.run(ebn0_db, packets, np.random.default_rng(1))
    assert counts.wrong == counts.doubled == 0
    return counts.errors


def received(samples, link):
    receiver = boss.Demodulator(link)
    packets = receiver.process(samples) + receiver.flush()
    return packets, receiver.counters()


@pytest.mark.parametrize("size", [1, 16, 17, 24, 25, 31, 32, 383, 384, 767, 768, 1500])
def test_the_manual_describes_the_burst_where_its_rules_change(size):
    payload = np.random.default_rng(size).bytes(size)
    expected = specification.modulate(payload, LINK)
    np.testing.assert_allclose(boss.modulate(payload, LINK), expected, atol=1e-5)


def test_the_manuals_crc_is_the_one_of_openpgp():
    assert specification.crc24(b"123456789") == 0x21CF02


def test_from_32_bytes_on_it_carries_nine_tenths_of_indoors_rate():
    for size in range(32, 1501):
        assert INDOOR.burst_length(size) >= 0.9 * LINK.burst_length(size), size


@pytest.mark.parametrize(("antennas", "snr_db", "scale"), [(1, -10.6, 1e3), (2, -13.5, 1e-3)])
def test_frames_near_the_threshold_still_get_their_search(antennas, snr_db, scale):
    air = boss.BurstChannel(LINK, snr_db, "awgn", gap=300, seed=1, antennas=antennas)
    receiver = boss.Demodulator(LINK, antennas=antennas)
    for payload in numbered(5000):
        receiver.process(scale * air.apply(boss.modulate(payload, LINK)))
    counters = receiver.counters()
    assert counters["corrected"] > max(5, counters["bad_crcs"] / 5)


def test_lengths_may_change_from_frame_to_frame():
    random = np.random.default_rng(1)
    payloads = [random.bytes(size) for size in [*range(1, 70), *range(70, 1501, 143), 1]]
    samples = np.concatenate([boss.modulate(payload, LINK) for payload in payloads])
    assert payloads_in(noisy(samples, LINK, -6), LINK) == payloads


@pytest.mark.parametrize(
    ("size", "channel", "ebn0_db", "packets"),
    [
        (32, "awgn", 2.2, 2000),
        (32, "unit-seven-tap", 4.0, 2000),
        (256, "awgn", 0.7, 300),
        (256, "unit-seven-tap", 2.8, 300),
        (1500, "awgn", 0.2, 50),
    ],
)
def test_at_most_one_packet_in_a_hundred_is_lost(size, channel, ebn0_db, packets):
    expected = packets / 100
    assert lost(LINK, size, ebn0_db, packets, channel) <= expected + np.sqrt(expected)


def test_long_frames_carry_on_through_fades():
    link = LINK.replace(sample_rate=1e6)
    assert lost(link, 1500, 7, 40, "rayleigh", cfo_hz=2e3, max_cfo=3e3, doppler_hz=50) <= 2


@pytest.mark.parametrize(("size", "openings_lost"), [(384, 1), (1500, 1), (1500, 2)])
def test_a_long_frame_is_found_by_a_later_preamble(size, openings_lost):
    payload = numbered(1, size)[0]
    burst = boss.modulate(payload, LINK)
    symbols, openings = len(burst) // SYMBOL, 1 + min(size // 384, 2)
    for number in range(openings_lost):
        burst[number * symbols // openings * SYMBOL :][:OPENING] = 0
    (packet,), counters = received(noisy(np.r_[silence(777), burst], LINK, -7), LINK)
    assert packet.payload == payload
    assert abs(packet.meta["sample_index"] - 777) <= 1
    assert counters["bad_crcs"] == 0


@pytest.mark.parametrize("size", [2, 32, 1500])
@pytest.mark.parametrize("jammer_db", [None, 0, 10, 40])
def test_a_tenth_of_the_body_may_be_wiped_out_or_jammed(size, jammer_db):
    payloads = numbered(10 if size > 100 else 100, size)
    snr_db = SENSITIVITY_SNR_DB["boss-ldpc"][size, "awgn"] + 3
    arrived = 0
    for seed, payload in enumerate(payloads):
        samples = noisy(boss.modulate(payload, SHIPPED), SHIPPED, snr_db, seed)
        tenth = (len(samples) - OPENING) // 10
        hit = samples[OPENING + 9 * tenth * seed // (len(payloads) - 1) :][:tenth]
        if jammer_db is None:
            hit[:] = 0
        else:
            hit += noise(
                tenth, SHIPPED.burst_power * 10 ** ((jammer_db - snr_db) / 10), seed + 1000
            )
        arrived += payloads_in(samples, LINK) == [payload]
    assert arrived >= 0.95 * len(payloads)


@pytest.mark.parametrize("other", ["indoor", "long-range"])
@pytest.mark.parametrize("size", [2, 32, 800])
def test_the_formats_never_take_each_others_frames(other, size):
    # With the same preamble, only the header tells them apart.
    format1 = boss.Link.preset(other, carriers=LINK.carriers, training=LINK.training)
    for sender, listener in [(LINK, format1), (format1, LINK)]:
        bursts = [boss.modulate(payload, sender) for payload in numbered(5, size)]
        for snr_db in (-8, 30):
            packets, counters = received(noisy(np.concatenate(bursts), sender, snr_db), listener)
            assert packets == []
            assert counters["bad_headers"] + counters["bad_crcs"] >= len(bursts)


def test_a_wrong_crc_is_counted_and_not_delivered():
    burst = specification.modulate(b"intact but for its CRC", LINK, crc_error=1)
    packets, counters = received(noisy(burst, LINK, 0), LINK)
    assert packets == []
    assert counters["bad_crcs"] == 1


def test_no_length_has_a_packet_of_zeros_that_silence_could_pass_for():
    for size in range(1, 1501):
        assert specification.crc24((4096 + size).to_bytes(2, "big") + bytes(size)) != 0


def test_noise_gives_no_packets():
    assert payloads_in(noise(20_000_000, 1), LINK) == []


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"bare_codewords": 3}, "no bare frames"),
        ({"code": "boss-128-16"}, "the code of the preset boss-ldpc"),
        ({"format": 3}, "format is 3"),
    ],
)
def test_settings_that_do_not_suit_it_are_refused(settings, cause):
    with pytest.raises(ValueError, match=cause):
        LINK.replace(**settings)
