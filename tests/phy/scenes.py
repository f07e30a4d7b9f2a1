# SPDX-License-Identifier: GPL-3.0-or-later
"""Streams of bursts and noise for the receiver's tests."""

import numpy as np
from gnuradio import boss

PRESETS = boss.Link.preset_names()
OFDM_PRESETS = [name for name in PRESETS if boss.Link.preset(name).waveform == "ofdm"]
INDOOR = boss.Link.preset("indoor")


def numbered(count, size=32, seed=0):
    """Random payloads that all differ."""
    random = np.random.default_rng(seed)
    return [index.to_bytes(2, "big") + random.bytes(size - 2) for index in range(count)]


def silence(count):
    return np.zeros(count, np.complex64)


def noise(count, variance, seed=0):
    values = np.random.default_rng(seed).standard_normal(2 * count, np.float32)
    return values.view(np.complex64) * np.float32(np.sqrt(variance / 2))


def noisy(samples, link, snr_db, seed=0):
    return samples + noise(len(samples), link.burst_power / 10 ** (snr_db / 10), seed)


def train(payloads, link, gap):
    """Each burst, and `gap` zeros after it."""
    return np.concatenate([np.r_[boss.modulate(one, link), silence(gap)] for one in payloads])


def shifted(samples, link, cfo_hz):
    turns = cfo_hz / link.sample_rate * np.arange(len(samples))
    return (samples * np.exp(2j * np.pi * turns)).astype(np.complex64)


def payloads_in(samples, link, **options):
    return [packet.payload for packet in boss.demodulate(samples, link, **options)]


def arrivals(payloads, link, snr_db, channel, alter=None, seed=0, **settings):
    """For each payload, the packets that come of it at a random delay and offset.

    `alter(samples, noise_var, random)` may change what the antennas get, and their number.
    """
    random, receiver, found = np.random.default_rng(seed), None, []
    for payload in payloads:
        air = boss.BurstChannel(
            link,
            snr_db,
            channel,
            cfo_hz=random.uniform(-25e3, 25e3),
            delay=random.uniform(200, 300),
            gap=300,
            seed=int(random.integers(2**62)),
            **settings,
        )
        samples = np.atleast_2d(air.apply(boss.modulate(payload, link)))
        if alter:
            samples = alter(samples, air.noise_var, random).astype(np.complex64)
        receiver = receiver or boss.Demodulator(link, antennas=len(samples))
        found.append(receiver.process(samples) + receiver.flush())
    return found
