# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures the tables of docs/node.md. Name any of: sensitivity, faults, speed."""

import sys
import time

import numpy as np
from gnuradio import boss
from node.radio import fsk

LINK = boss.Link.preset("boss-msk")
SENSITIVITY_DB = 1.8
SETTLING_S = 0.02


def send(payload, link, random, bt=0.5, index_percent=0, settling_hz=0, ramp_chips=0, echo_chips=0):
    """A faulty transmitter's burst. Its errors have either sign, and the echo is 3 dB down."""
    burst = boss.modulate(payload, link) if bt == 0.5 else fsk(boss.chips(payload, link), link, bt)
    places, signs = np.arange(len(burst)), random.choice([-1, 1], 2)
    if index_percent:
        turned = np.unwrap(np.angle(burst).astype(float))
        burst = np.exp(1j * turned * (1 + signs[0] * index_percent / 100))
    if settling_hz:
        left = np.exp(-places / (SETTLING_S * link.sample_rate))
        burst = burst * np.exp(2j * np.pi * signs[1] * settling_hz * SETTLING_S * left)
    if ramp_chips:
        burst = burst * np.minimum(places / (ramp_chips * link.upsampling), 1)
    if echo_chips:
        late = round(echo_chips * link.upsampling)
        echo = np.sqrt(0.5) * np.exp(2j * np.pi * random.random()) * np.pad(burst, (late, 0))
        burst = np.pad(burst, (0, late)) + echo
        burst /= np.sqrt(np.mean(abs(burst) ** 2))
    return burst.astype(np.complex64)


def lost(
    packets, ebn0_db, size=32, link=LINK, max_cfo=3e3, clock_ppm=0, drift_hz_per_s=0, **faults
):
    """How many are lost in white noise, at random offsets within `max_cfo`."""
    random, receiver, count = np.random.default_rng(1), boss.Demodulator(link, max_cfo), 0
    for _ in range(packets):
        payload, signs = random.bytes(size), random.choice([-1, 1], 2)
        air = boss.BurstChannel(
            link,
            link.snr_db(ebn0_db, size),
            "awgn",
            cfo_hz=random.uniform(-1, 1) * (max_cfo - faults.get("settling_hz", 0)),
            delay=random.uniform(100, 200),
            gap=100,
            clock_ppm=float(signs[0] * clock_ppm),
            drift_hz_per_s=float(signs[1] * drift_hz_per_s),
            seed=int(random.integers(2**62)),
        )
        found = (
            receiver.process(air.apply(send(payload, link, random, **faults))) + receiver.flush()
        )
        count += [packet.payload for packet in found] != [payload]
    return count


def sensitivity():
    """Steps down by 0.1 dB, from a level that suffices, until more than 1% are lost."""
    for size, settings, ebn0_db, packets, max_cfo in [
        (32, {}, 1.9, 3000, 45e3),
        (1, {}, 12.1, 2000, 3e3),
        (255, {}, 0.2, 500, 3e3),
        (1500, {}, 0.3, 300, 3e3),
        (32, {"mcs": 1}, 2.7, 2000, 3e3),
        (32, {"mcs": 2}, 4.3, 2000, 3e3),
        (32, {"mcs": 3}, 6.9, 2000, 3e3),
        (20, {"mcs": 1, "training": 7}, 2.9, 3000, 45e3),
    ]:
        link, counts = LINK.replace(**settings), {}
        while max(counts.values(), default=0) <= packets / 100:
            level = round(ebn0_db - len(counts) / 10, 1)
            counts[level] = lost(packets, level, size, link, max_cfo)
        print(size, "bytes", settings, "lost of", packets, counts, flush=True)


def faults(packets=200):
    for name, values in {
        "max_cfo": [45e3, 80e3, 125e3],
        "clock_ppm": [50, 200, 250, 300, 400],
        "index_percent": [0.5, 1.5, 2, 2.6],
        "drift_hz_per_s": [2e3, 10e3, 15e3, 20e3],
        "settling_hz": [200, 400, 500, 600],
        "ramp_chips": [8, 400, 600, 800],
        "bt": [0, 1, 0.3],
        "echo_chips": [0.5, 1, 2, 8],
    }.items():
        counts = {value: lost(packets, SENSITIVITY_DB + 3, **{name: value}) for value in values}
        print(name, "lost of", packets, counts, flush=True)


def speed(packets=100):
    """Frames back to back, 3 dB above sensitivity."""
    random = np.random.default_rng(1)
    for chip_rate, max_cfo in [
        (1e6, 30e3),
        (1e6, 45e3),
        (125e3, 5e3),
        (125e3, 30e3),
        (125e3, 45e3),
    ]:
        link = LINK.replace(sample_rate=chip_rate * LINK.upsampling)
        bursts = np.concatenate([boss.modulate(random.bytes(32), link) for _ in range(packets)])
        samples = boss.BurstChannel(link, link.snr_db(SENSITIVITY_DB + 3, 32), "awgn").apply(bursts)
        receiver, start = boss.Demodulator(link, max_cfo), time.process_time()
        found = receiver.process(samples) + receiver.flush()
        rate = len(samples) / link.upsampling / (time.process_time() - start)
        print(f"{chip_rate:g} chip/s, {max_cfo:g} Hz: {rate / 1e6:.2f} Mchip/s, {len(found)} found")


if __name__ == "__main__":
    for name in sys.argv[1:]:
        globals()[name]()
