# SPDX-License-Identifier: GPL-3.0-or-later
"""The coherent receiver on several antennas."""

import functools

import numpy as np
import pytest
from docs.figures import SENSITIVITY_DB
from gnuradio import boss
from phy.scenes import INDOOR, PRESETS, arrivals, noise, numbered

COHERENT = ["long-range", "boss-ldpc"]


def lost(preset, margin_db, count, channel="awgn", **settings):
    """Of 32-byte packets, this far above one antenna's sensitivity in AWGN."""
    link, payloads = boss.Link.preset(preset), numbered(count)
    snr_db = link.snr_db(SENSITIVITY_DB[preset][32, "awgn"] + margin_db, 32)
    found = arrivals(payloads, link, snr_db, channel, **settings)
    for payload, packets in zip(payloads, found, strict=True):
        assert [packet.payload for packet in packets] in ([], [payload])
    return found.count([])


@pytest.mark.parametrize("preset", COHERENT)
@pytest.mark.parametrize(
    ("antennas", "channel", "margin_db"),
    [(2, "rayleigh", 8.5), (4, "rayleigh", 2), (2, "awgn", -2.5), (4, "awgn", -4.8)],
)
def test_antennas_gain_what_ideal_combining_promises(preset, antennas, channel, margin_db):
    assert lost(preset, margin_db, 600, channel, antennas=antennas) <= 6


@pytest.mark.parametrize("preset", COHERENT)
def test_sixteen_antennas_find_frames_that_none_finds_alone(preset):
    assert lost(preset, -10, 50, antennas=16) <= 2
    link = boss.Link.preset(preset)
    snr_db = link.snr_db(SENSITIVITY_DB[preset][32, "awgn"] - 10, 32)
    receiver = boss.Demodulator(link)
    air = boss.BurstChannel(link, snr_db, "awgn", antennas=16, seed=1)
    for samples in air.apply(boss.modulate(bytes(32), link)):
        assert receiver.process(samples) + receiver.flush() == []
    assert receiver.counters()["bad_crcs"] == 0


lost_alone = functools.cache(lost)


def dead(samples, noise_var, random):
    return np.vstack([0 * samples, samples])


def only_noise(samples, noise_var, random):
    return np.vstack([noise(samples.shape[1], 30 * noise_var, random.integers(2**32)), samples])


def a_copy(samples, noise_var, random):
    return np.vstack([samples, 1j * samples])


def not_finite(samples, noise_var, random):
    return np.vstack([np.nan * samples, samples])


@pytest.mark.parametrize("preset", COHERENT)
@pytest.mark.parametrize("useless", [dead, only_noise, a_copy, not_finite])
def test_a_useless_antenna_costs_less_than_half_a_decibel(preset, useless):
    assert lost(preset, -0.3, 300, alter=useless) < lost_alone(preset, -0.8, 300)


@pytest.mark.parametrize("value", [1e-3, 0.3 + 0.1j, -100])
def test_an_antenna_stuck_at_a_constant_is_as_harmless_as_a_dead_one(value):
    def stuck(samples, noise_var, random):
        return np.vstack([samples, 0 * samples[0] + value])

    link = boss.Link.preset("simo")
    assert all(arrivals(numbered(4, 1500), link, -2, "awgn", stuck, antennas=2))


@pytest.mark.parametrize("preset", COHERENT)
def test_an_antenna_that_is_40_db_louder_costs_less_than_half_a_decibel(preset):
    def louder(samples, noise_var, random):
        return samples * [[100], [1]]

    assert lost(preset, -3.5, 200, antennas=2, alter=louder) < lost(preset, -4, 200, antennas=2)


@pytest.mark.parametrize("preset", COHERENT)
@pytest.mark.parametrize(("angle", "least", "most"), [(0, 40, 40), (25, 0, 2), (-70, 0, 2)])
def test_a_wideband_interferer_from_another_direction_is_nulled(preset, angle, least, most):
    interferer = f"noise:db=20:angle={angle}"
    assert least <= lost(preset, 3, 40, antennas=2, angle=0, interferers=interferer) <= most


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("ebn0_db", [10, 30])
def test_each_packet_has_the_snr_noise_and_channel_of_each_antenna(preset, ebn0_db):
    link = boss.Link.preset(preset, papr_db=None)
    snr_db, gains, extra_noise = link.snr_db(ebn0_db, 32), np.array([1, 100, 0.1]), [0, 0, 3]
    noise_vars = []

    def uncalibrated(samples, noise_var, random):
        noise_vars[:] = noise_var * np.add(extra_noise, 1) * gains**2
        samples[2] += noise(samples.shape[1], 3 * noise_var, random.integers(2**32))
        return samples * gains[:, None]

    found = arrivals(numbered(10), link, snr_db, "awgn", uncalibrated, antennas=3)

    def mean(key):
        return np.mean([abs(packet.meta[key]) for (packet,) in found], axis=0)

    snrs = np.mean([packet.meta["antenna_snr_db"] for (packet,) in found], axis=0)
    assert snrs == pytest.approx(snr_db - np.array([0, 0, 6]), abs=0.5)
    assert mean("antenna_noise_var") == pytest.approx(noise_vars, rel=0.1)
    assert mean("antenna_channel").sum(axis=1) / link.carriers == pytest.approx(gains, rel=0.15)


@pytest.mark.parametrize("antennas", [2, 16])
def test_noise_passes_for_a_preamble_no_more_often_than_on_one_antenna(antennas):
    receiver = boss.Demodulator(INDOOR, antennas=antennas)
    assert receiver.process(noise(antennas * 10**6, 1).reshape(antennas, -1)) == []
    assert receiver.counters()["detections"] <= 25


def test_the_wrong_number_of_antennas_is_refused():
    with pytest.raises(ValueError, match="1 to 16 antennas"):
        boss.demodulate(np.zeros((17, 1000), np.complex64), INDOOR)
    with pytest.raises(ValueError, match=r"2.*3|3.*2"):
        boss.Demodulator(INDOOR, antennas=2).process(np.zeros((3, 1000), np.complex64))
    with pytest.raises(ValueError, match="all must have as many"):
        boss.demodulate([np.zeros(1000, np.complex64), np.zeros(999, np.complex64)], INDOOR)
