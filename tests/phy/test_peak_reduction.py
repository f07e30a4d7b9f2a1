# SPDX-License-Identifier: GPL-3.0-or-later
"""Bursts with `papr_db`: their peak, power and bandwidth, and what the receiver makes of them."""

import numpy as np
import pytest
from codes.cases import each_target
from gnuradio import blocks, boss, gr
from phy import specification
from phy.scenes import INDOOR, OFDM_PRESETS, noise, noisy, numbered, payloads_in, silence, train
from scipy import fft

UNUSUAL = [
    {"bare_codewords": 1},
    {"fft_len": 80, "carriers": 64},
    {"carriers": 62},
    {"carriers": 16, "training": 7},
    {"fft_len": 16, "cp_len": 0, "carriers": 14, "training": 11},
    {"fft_len": 1024, "carriers": 256, "training": 1},
    {"fft_len": 1024, "carriers": 1022, "training": 1},
    {"upsampling": 2, "rolloff": 1},
    {"upsampling": 2, "rolloff": 0.05, "carriers": 62},
    {"upsampling": 3},
    {"upsampling": 4, "carriers": 16, "training": 7},
]


def db(ratio):
    return 10 * np.log10(ratio)


def energy(samples):
    return np.sum(abs(samples) ** 2, dtype=float)


def interpolated_peak(burst):
    size = fft.next_fast_len(2 * len(burst) + 8192)
    spectrum = fft.fft(burst, size)
    quarter_sample = np.exp(0.5j * np.pi * fft.fftfreq(size)).astype(np.complex64)
    return max(abs(fft.ifft(spectrum * quarter_sample**phase)).max() for phase in range(4))


def bandwidth(burst):
    """That holds 99% of the power, in cycles per sample."""
    spectrum = fft.fftshift(fft.fft(burst, fft.next_fast_len(len(burst) + 8192)))
    shares = np.cumsum(abs(spectrum) ** 2, dtype=float) / energy(spectrum)
    return np.ptp(np.searchsorted(shares, [0.005, 0.995])) / len(spectrum)


def loss_db(burst, plain):
    """The burst's energy over the part of it that is the plain burst."""
    return db(energy(burst) * energy(plain) / abs(np.vdot(plain.astype(complex), burst)) ** 2)


def assert_fits(burst, link):
    assert interpolated_peak(burst) <= 1
    # The pulse's tails add length but no energy.
    tails = 0
    if link.upsampling > 1:
        tails = (2 * max(4, np.ceil(2 / link.rolloff)) - 1) * link.upsampling + 1
    assert db(energy(burst) / (len(burst) - tails)) == pytest.approx(-link.papr_db, abs=0.04)


def both_bursts(payload, link):
    return boss.modulate(payload, link), boss.modulate(payload, link.replace(papr_db=None))


def framed(frames, link):
    """The bursts that one framer makes of these frames' cells, which are all as many."""
    count = len(frames[0])
    length = [*map(gr.pmt.to_pmt, ["packet_len", count, "test"])]
    tags = [gr.python_to_tag((index * count, *length)) for index in range(len(frames))]
    top, sink = gr.top_block(), blocks.vector_sink_c()
    source = blocks.vector_source_c(np.concatenate(frames), tags=tags)
    top.connect(source, boss.ofdm_framer(link), sink)
    top.run()
    return np.array(sink.data(), np.complex64).reshape(len(frames), -1)


@pytest.mark.parametrize("name", OFDM_PRESETS)
@pytest.mark.parametrize("size", [1, 32, 150])
def test_a_preset_fits_keeps_its_band_and_loses_little(name, size):
    link = boss.Link.preset(name, papr_db=3)
    for payload in bytes(size), b"\xff" * size, np.random.default_rng(size).bytes(size):
        burst, plain = both_bursts(payload, link)
        assert len(burst) == len(plain)
        assert_fits(burst, link)
        assert bandwidth(burst) <= 1.05 * bandwidth(plain)
        assert loss_db(burst, plain) < 0.55


@pytest.mark.parametrize("papr_db", [2, 3, 12])
@pytest.mark.parametrize("settings", UNUSUAL, ids=str)
def test_an_unusual_link_fits_and_decodes(settings, papr_db):
    link = INDOOR.replace(papr_db=papr_db, **settings)
    payload = b"ok"
    burst, plain = both_bursts(payload, link)
    assert_fits(burst, link)
    assert bandwidth(burst) <= 1.05 * bandwidth(plain)
    assert payloads_in(noisy(np.r_[silence(300), burst, silence(300)], link, 20), link) == [payload]


@pytest.mark.parametrize("papr_db", [2, 3, 6, 12])
@pytest.mark.parametrize("settings", [{}, {"carriers": 60, "upsampling": 4}], ids=str)
def test_cells_that_add_up_are_silent_or_make_a_tone_fit_too(settings, papr_db):
    link = INDOOR.replace(papr_db=papr_db, **settings)
    count, first = 40 * link.carriers, 4 * link.carriers
    unscrambled = specification.scrambler(first + count).conj()[first:]
    carrier = np.arange(count) % link.carriers
    patterns = [1, 0, 1e4, (-1) ** carrier, 7 * (carrier == 0), 300 * (np.arange(count) == 99)]
    patterns.append(np.where(np.arange(count) == 99, np.nan, 1))
    for burst in framed([unscrambled * pattern for pattern in patterns], link):
        assert_fits(burst, link)


def test_a_burst_does_not_depend_on_the_one_before():
    cells = [noise(960, 1, seed) for seed in (1, 2, 1)]
    first, second, third = framed(cells, INDOOR.replace(papr_db=3))
    assert np.array_equal(first, third)
    assert not np.allclose(first, second)


def test_every_simd_target_makes_a_burst_that_fits():
    link = INDOOR.replace(papr_db=3)
    for _ in each_target():
        burst, plain = both_bursts(bytes(range(32)), link)
        assert_fits(burst, link)
        assert loss_db(burst, plain) < 0.5


@pytest.mark.parametrize("name", ["indoor", "long-range"])
def test_the_preamble_keeps_its_share_and_its_equal_halves(name):
    link = boss.Link.preset(name, papr_db=3)
    burst, plain = both_bursts(bytes(range(32)), link)
    preamble = slice((1 + link.training) * 80)
    shared = abs(np.vdot(plain[preamble], burst[preamble])) ** 2 / energy(plain[preamble])
    assert db(shared / energy(burst)) > db(energy(plain[preamble]) / energy(plain)) - 0.6
    assert loss_db(burst[16:48], burst[48:80]) < 0.2


@pytest.mark.parametrize("name", OFDM_PRESETS)
def test_the_longest_packet_arrives_when_strong_at_a_receiver_that_is_not_told(name):
    link = boss.Link.preset(name, papr_db=3)
    payloads = numbered(1, link.max_payload)
    samples = noisy(train(payloads, link, 500), link, 50)
    assert payloads_in(samples, link.replace(papr_db=None)) == payloads


def test_long_range_works_at_a_peak_ebn0_of_6_8_db():
    link = boss.Link.preset("long-range", papr_db=3)
    payloads = numbered(600)
    samples = noisy(train(payloads, link, 300), link, link.snr_db(6.8 - 3, 32))
    assert len(set(payloads) & set(payloads_in(samples, link))) >= 594


@pytest.mark.parametrize("papr_db", [2, 3, 8])
def test_the_receiver_that_is_told_the_channel_is_told_the_level_too(papr_db):
    link = INDOOR.replace(papr_db=papr_db)
    samples = noisy(np.r_[silence(100), boss.modulate(bytes(range(200)), link)], link, 0)
    packet = boss.decode_known(samples, link, 100, 0, [1], link.burst_power)
    assert packet.payload == bytes(range(200))
    # The gains are those of the channel, relative to a burst of power 1/16.
    received = boss.demodulate(np.r_[samples, silence(500)], link)[0]
    assert db(energy(packet.meta["channel"]) / energy(received.meta["channel"])) == pytest.approx(
        0, abs=0.3
    )
