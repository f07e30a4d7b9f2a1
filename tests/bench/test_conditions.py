# SPDX-License-Identifier: GPL-3.0-or-later
"""That the scenarios are as hard as they claim."""

import numpy as np
import pytest
from gnuradio import boss
from gnuradio.boss.bench.conditions import CONDITIONS, RECORDINGS, under_recording

LINK = boss.Link.preset("indoor")


def stream(condition, snr_db, packets=10):
    return np.concatenate([one.samples for one in condition.transmissions(LINK, snr_db, packets)])


def power_db(samples):
    return 10 * np.log10(np.mean(abs(samples) ** 2) / LINK.burst_power)


@pytest.mark.parametrize("name, tone_db", [("dc-and-tone", 10), ("dc-and-strong-tone", 40)])
def test_dc_and_the_tone_stand_above_the_noise(name, tone_db):
    samples = stream(CONDITIONS[name], -20)
    assert power_db(samples.mean()) == pytest.approx(50, abs=0.1)
    spectrum = np.fft.fft(samples - samples.mean(), 16 * len(samples)) / len(samples)
    assert power_db(abs(spectrum).max()) == pytest.approx(20 + tone_db, abs=0.1)


def test_echoes_keep_the_energy_and_reach_every_delay():
    delays, stronger = set(), 0
    for one in CONDITIONS["one-echo"].transmissions(LINK, np.inf, 80):
        clean = boss.BurstChannel(LINK, np.inf, "awgn", one.cfo_hz, one.delay, gap=2000)
        burst = clean.apply(boss.modulate(one.payload, LINK))[: len(one.samples)]
        turn = np.exp(2j * np.pi * one.cfo_hz / LINK.sample_rate)
        paths = np.array([np.roll(burst, delay) * turn**delay for delay in range(12)])
        energies = abs(np.linalg.lstsq(paths.T, one.samples, rcond=None)[0]) ** 2
        assert energies.sum() == pytest.approx(1, abs=0.02)
        delays.add(1 + energies[1:].argmax())
        stronger += energies[0] < 0.5
    assert delays == set(range(1, 12))
    assert 25 < stronger < 55


def test_the_weak_packet_follows_one_30_db_stronger_in_the_same_noise():
    sent = list(CONDITIONS["weak-after-strong"].transmissions(LINK, 20, 30))
    strong, weak, length = sent[::2], sent[1::2], LINK.burst_length(32)
    assert power_db(np.array([one.samples[-length:] for one in strong])) == pytest.approx(
        30, abs=0.3
    )
    assert power_db(np.array([one.samples[:length] for one in weak])) == pytest.approx(0, abs=0.3)
    assert power_db(np.array([one.samples[:10] for one in strong])) == pytest.approx(-20, abs=0.7)
    assert max(one.delay for one in weak) < 1


def test_scales_and_eight_bits():
    plain = stream(CONDITIONS["plain"], 0)
    np.testing.assert_allclose(stream(CONDITIONS["scale-1e-5"], 0), plain * 1e-5, rtol=1e-6)
    levels = np.unique(stream(CONDITIONS["8-bit"], 0).view(np.float32) * 128)
    assert set(levels) <= set(range(-128, 128))
    assert len(levels) > 100


@pytest.mark.parametrize("name", RECORDINGS)
def test_a_recording_is_mixed_in_at_the_power_of_the_signal(name, tmp_path):
    file_name, sample_type = RECORDINGS[name]
    np.random.default_rng(0).normal(0, 900, 5000).astype(sample_type).tofile(tmp_path / file_name)
    [mixed] = under_recording(name, tmp_path).transmissions(LINK, np.inf, 1)
    clean = boss.BurstChannel(LINK, np.inf, "awgn", mixed.cfo_hz, mixed.delay, gap=106)
    burst = clean.apply(boss.modulate(mixed.payload, LINK))
    paths = np.array([np.roll(burst, delay) for delay in range(7)]).T
    rest = mixed.samples - paths @ np.linalg.lstsq(paths, mixed.samples, rcond=None)[0]
    assert power_db(rest) == pytest.approx(0, abs=0.2)
