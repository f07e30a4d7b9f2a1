# SPDX-License-Identifier: GPL-3.0-or-later
"""What a packet's metadata says, against the truth."""

import numpy as np
import pytest
from gnuradio import boss
from phy.scenes import INDOOR, OFDM_PRESETS, PRESETS, noisy, numbered, payloads_in, train

PAYLOADS = numbered(30)


def metadata(link, channel):
    for payload in PAYLOADS:
        (packet,) = boss.demodulate(channel.apply(boss.modulate(payload, link)), link)
        yield packet.meta


@pytest.mark.parametrize("preset", OFDM_PRESETS)
@pytest.mark.parametrize("ebn0_db", [6, 12, 15, 25, 40])
def test_snr_noise_offset_and_place(preset, ebn0_db):
    link = boss.Link.preset(preset, papr_db=None)  # whose distortion would count as noise
    snr_db = link.snr_db(ebn0_db, 32)
    channel = boss.BurstChannel(link, snr_db, "awgn", cfo_hz=-12345, delay=400, seed=1)
    found = list(metadata(link, channel))

    def values(key):
        return np.array([meta[key] for meta in found])

    assert values("snr_db").mean() == pytest.approx(snr_db, abs=0.3)
    assert values("noise_var").mean() == pytest.approx(channel.noise_var, rel=0.05)
    ofdm_rate = link.sample_rate / link.upsampling
    # With no phase that lasts, the offset shows only within a symbol.
    precision = 3e-5 if link.coherent else 0.15 / link.fft_len
    assert values("cfo_hz") == pytest.approx(-12345, abs=precision * ofdm_rate)
    assert values("sample_index") == pytest.approx(400, abs=link.upsampling / 4)
    assert set(values("sample_count")) == {link.burst_length(32)}


@pytest.mark.parametrize(("snr_db", "largest_error_db"), [(-4, -13), (20, -35)])
def test_the_channel_is_the_true_one_from_the_sample_index_on(snr_db, largest_error_db):
    channel = boss.BurstChannel(INDOOR, snr_db, "unit-seven-tap", delay=50, seed=2)
    bins = np.arange(-32, 32)
    used = (abs(bins) <= 24) & (bins != 0)
    errors = []
    for meta in metadata(INDOOR, channel):
        delays = 50 + np.arange(7) - meta["sample_index"]
        true = np.exp(-2j * np.pi * np.outer(bins, delays) / 64) @ channel.taps * used
        assert not meta["channel"][~used].any()
        errors.append(np.mean(abs(meta["channel"] - true)[used] ** 2))
    assert 10 * np.log10(np.mean(errors)) < largest_error_db


@pytest.mark.parametrize("target", boss.simd_targets())
@pytest.mark.parametrize("preset", PRESETS)
def test_every_simd_target_receives_the_same(target, preset):
    link = boss.Link.preset(preset)
    channel = boss.BurstChannel(link, link.snr_db(9, 32), cfo_hz=9e3, delay=300.3, seed=3)
    samples = channel.apply(boss.modulate(PAYLOADS[0], link)) + 5
    (expected,) = boss.demodulate(samples, link)
    burst = boss.modulate(PAYLOADS[0], link)
    boss.force_simd_target(target)
    try:
        (packet,) = boss.demodulate(samples, link)
        rounding = 1e-6 if link.papr_db is None else 1e-5  # the limiter's rounds add theirs
        np.testing.assert_allclose(boss.modulate(PAYLOADS[0], link), burst, atol=rounding)
    finally:
        boss.force_simd_target(None)
    assert packet.payload == PAYLOADS[0]
    for key, value in expected.meta.items():
        assert packet.meta[key] == pytest.approx(value, rel=1e-3, abs=1e-3), key


@pytest.mark.parametrize("size", [32, 1500])
def test_a_channels_strong_carriers_are_not_taken_for_interference(size):
    taps = np.array([0.5, 0.7, 0.5])
    gains = abs(np.fft.fftshift(np.fft.fft(taps, 64)))
    peak = np.r_[28:32, 33:37]
    peaks = []
    for seed, payload in enumerate(numbered(10, size)):
        samples = noisy(np.convolve(boss.modulate(payload, INDOOR), taps), INDOOR, -4, seed)
        (packet,) = boss.demodulate(samples, INDOOR)
        peaks.append(abs(packet.meta["channel"][peak]))
    assert np.mean(peaks) == pytest.approx(gains[peak].mean(), rel=0.05)


@pytest.mark.parametrize("delay", [2, 4, 8])
def test_a_channels_ripple_does_not_pass_a_header_off_as_the_one_before(delay):
    payloads = [bytes(size) for other in range(33, 48) for size in (32, other)]
    samples = np.convolve(train(payloads, INDOOR, 100), np.r_[1, np.zeros(delay - 1), 0.95j])
    assert payloads_in(noisy(samples.astype(np.complex64), INDOOR, 10), INDOOR) == payloads
