# SPDX-License-Identifier: GPL-3.0-or-later
from types import SimpleNamespace

import numpy as np
import pytest
from gnuradio.boss.channels import BurstChannel, CodewordChannel
from scipy.special import j0


def waveform(upsampling=1, sample_rate=20e6):
    return SimpleNamespace(sample_rate=sample_rate, upsampling=upsampling, burst_power=1 / 16)


@pytest.mark.parametrize("upsampling, edge", [(1, 30 / 64), (2, 30 / 64), (3, 1 / 3), (20, 0.05)])
@pytest.mark.parametrize("delay", [0, 3, 0.5, 7.25, 700.999])
@pytest.mark.parametrize("clock_ppm", [0, 50, -50, 1000, -1000])
def test_tones_across_the_band_follow_the_formula(upsampling, edge, delay, clock_ppm):
    channel = BurstChannel(
        waveform(upsampling), np.inf, cfo_hz=-23e3, delay=delay, clock_ppm=clock_ppm
    )
    for frequency in np.linspace(-edge, edge, 9):
        out = channel.apply(np.exp(2j * np.pi * frequency * np.arange(3000)))
        n = np.arange(int(delay) + 200, int(delay) + 2900)
        time = (n[:, None] - delay - upsampling * np.arange(7)) * (1 + clock_ppm * 1e-6)
        expected = np.exp(2j * np.pi * frequency * time) @ channel.taps
        expected *= np.exp(-2j * np.pi * 23e3 * n / 20e6)
        assert np.mean(abs(out[n] - expected) ** 2) < 1e-6 * abs(channel.taps).sum() ** 2


def test_the_whole_burst_its_echoes_and_the_gap_come_out():
    burst = np.random.default_rng(0).normal(size=700)
    channel = BurstChannel(waveform(), np.inf, delay=300, gap=900)
    for _ in range(2):
        out = channel.apply(burst)
        expected = np.pad(np.convolve(burst, channel.taps), (300, 900))
        np.testing.assert_allclose(out, expected, atol=1e-5)


def test_noise_has_the_stated_power_and_follows_the_setter():
    channel = BurstChannel(waveform(), 3, gap=200_000)
    for snr_db in [3, -10]:
        channel.set_snr_db(snr_db)
        assert channel.noise_var == pytest.approx(10 ** (-snr_db / 10) / 16)
        assert np.var(channel.apply([])) == pytest.approx(channel.noise_var, rel=0.01)


@pytest.mark.parametrize("doppler_hz", [0, 100])
@pytest.mark.parametrize("decay", [1, 0.3])
def test_tap_power_falls_exponentially(decay, doppler_hz):
    channel = BurstChannel(waveform(), 0, "seven-tap", gap=0, decay=decay, doppler_hz=doppler_hz)
    powers = np.array([abs((channel.apply([1]), channel.taps)[1]) ** 2 for _ in range(10_000)])
    profile = np.exp(-decay * np.arange(7))
    np.testing.assert_allclose(powers.mean(axis=0), profile / profile.sum(), rtol=0.04)
    np.testing.assert_allclose(powers.std(axis=0), profile / profile.sum(), rtol=0.06)


def test_awgn_turns_each_burst_by_a_random_phase():
    channel = BurstChannel(waveform(), np.inf, "awgn", gap=0)
    gains = np.concatenate([channel.apply([1]) for _ in range(2000)])
    np.testing.assert_allclose(abs(gains), 1, rtol=1e-6)
    assert abs(gains.mean()) < 0.06


def test_doppler_has_the_jakes_autocorrelation():
    channel = BurstChannel(waveform(sample_rate=1e6), np.inf, "rayleigh", gap=0, doppler_hz=100)
    gains = np.array([channel.apply(np.ones(8000))[::500] for _ in range(1500)])
    expected = j0(2 * np.pi * 100 * np.arange(0, 8000, 500) / 1e6)
    np.testing.assert_allclose((gains * gains[:, :1].conj()).mean(axis=0), expected, atol=0.08)


def test_a_moving_unit_channel_keeps_its_energy():
    impulses = np.tile(np.eye(1, 16)[0], 4000)
    channel = BurstChannel(waveform(), np.inf, gap=10, doppler_hz=200)
    responses = channel.apply(impulses).reshape(-1, 16)[:-1]
    np.testing.assert_allclose((abs(responses) ** 2).sum(axis=1), 1, rtol=1e-4)
    np.testing.assert_allclose(responses[0, :7], channel.taps, atol=1e-6)
    assert np.linalg.norm(responses[-1] - responses[0]) > 0.3


def test_the_seed_decides_the_output():
    first, again, other = (BurstChannel(waveform(), 0, seed=s).apply([1]) for s in [5, 5, 6])
    assert np.array_equal(first, again)
    assert not np.any(first == other)


@pytest.mark.parametrize(
    "settings, message",
    [
        ({"snr_db": np.nan}, "snr_db is nan"),
        ({"channel": "rice"}, "'rice'.*awgn, rayleigh, seven-tap, unit-seven-tap"),
        ({"cfo_hz": 11e6}, "cfo_hz is 11000000.*-10000000 to 10000000"),
        ({"delay": -1}, "delay is -1"),
        ({"gap": 1.5}, "gap is 1.5"),
        ({"gap": 10**30}, "gap is 1000"),
        ({"seed": -1}, "seed is -1"),
        ({"decay": np.inf}, "decay is inf"),
        ({"doppler_hz": -1}, "doppler_hz is -1"),
        ({"doppler_hz": 1, "channel": "awgn"}, "does not fade"),
        ({"clock_ppm": 2000}, "clock_ppm is 2000"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(ValueError, match=message):
        BurstChannel(waveform(), **{"snr_db": 0, **settings})


def test_a_wrong_shape_is_named():
    with pytest.raises(ValueError, match=r"\(samples,\), not \(2, 3\)"):
        BurstChannel(waveform(), 0).apply(np.ones((2, 3)))
    with pytest.raises(ValueError, match=r"\(n, length\), not \(3,\)"):
        CodewordChannel("awgn").apply(np.ones(3), 1)


def test_codeword_gains_are_the_response_of_seven_unit_taps_on_48_carriers():
    codewords = np.exp(1j * np.arange(2000 * 129)).reshape(2000, 129)
    received, gains = CodewordChannel("unit-seven-tap").apply(codewords, 0.5, antennas=2)
    assert np.var(received - gains * codewords[:, None]) == pytest.approx(0.5, rel=0.01)

    carriers = np.setdiff1d(np.arange(-26, 27), [0, 7, -7, 21, -21])[np.arange(129) % 48]
    basis = np.exp(-2j * np.pi * np.outer(np.arange(7), carriers) / 64)
    taps = gains @ np.linalg.pinv(basis)
    np.testing.assert_allclose(taps @ basis, gains, atol=1e-5)
    np.testing.assert_allclose(np.linalg.norm(taps, axis=-1), 1, rtol=1e-4)
    assert abs(np.mean(taps[:, 0, 0] * taps[:, 1, 0].conj())) < 0.04
