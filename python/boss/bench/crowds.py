# SPDX-License-Identifier: GPL-3.0-or-later
"""What subtraction and the gateway deliver, and how fast."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from .._dsp import Tuner
from ..arrays import Demodulator, modulate
from ..blocks import gateway
from ..link import Link
from ..packets import Packet
from ..sim import CrowdExperiment
from ..sim.crowd import Crowd
from ..sim.traffic import Samples
from ..tuning import channels_for
from .plan import Plan, Row
from .timing import cost_of, play

WEAKEST_SNR_DB = -5.1
"""5 dB above the sensitivity of `boss-ldpc`."""
FAULTS: dict[str, dict[str, Any]] = {
    "multipath": {"channel": "unit-seven-tap"},
    "drift": {"drift_hz_per_s": 500},
    "clock": {"clock_ppm": 20},
    "phase noise": {"phase_noise_deg": 2},
}
REAL_SENDERS = {name: value for fault in FAULTS.values() for name, value in fault.items()}
_PIECE = 512  # samples, to which a packet's lateness is measured


def _link(sample_rate: float) -> Link:
    return Link.preset("boss-ldpc", sample_rate=sample_rate)


def _receive(link: Link, samples: Samples, subtract: bool) -> tuple[list[Packet], list[int], float]:
    """The packets, the samples by which each came after its end, and the CPU seconds."""
    receiver, packets, lateness = Demodulator(link, subtract=subtract), [], []

    def run() -> None:
        for end in range(_PIECE, samples.shape[-1] + _PIECE, _PIECE):
            for packet in receiver.process(samples[..., end - _PIECE : end]):
                packets.append(packet)
                lateness.append(end - packet.meta["sample_index"] - packet.meta["sample_count"])
        packets.extend(receiver.flush())

    return packets, lateness, cost_of(run).cpu


def crowd(plan: Plan) -> Iterator[Row]:
    """32-byte packets at random times, the weakest 5 dB above sensitivity, with subtraction."""
    cases = [
        (5, 0, False),
        (7, 0, False),
        (5, 30, False),
        (12, 30, False),
        (24, 30, False),
        (5, 30, True),
    ]
    for load, spread_db, real in plan.pick(cases, cases[-1:]):
        link = _link(250e3 if real else 500e3)
        senders = CrowdExperiment(link, WEAKEST_SNR_DB, spread_db, **REAL_SENDERS if real else {})
        air = senders.fill_air(load, plan.packets or plan.pick(2000, 20), plan.random())
        packets, lateness, cpu = _receive(link, air.samples, subtract=True)
        plain, _, plain_cpu = _receive(link, air.samples, subtract=False)
        counts = air.score(packets)
        yield {
            "load": load,
            "spread_db": float(spread_db),
            "senders": "real" if real else "ideal",
            "arrived_share": 1 - counts.rate,
            "without_share": 1 - air.score(plain).rate,
            "wrong_or_doubled": counts.wrong + counts.doubled,
            "cores": cpu * link.sample_rate / air.samples.shape[-1],
            "cost_over_without": cpu / plain_cpu,
            "median_late_bursts": float(np.median(lateness)) / link.burst_length(32),
            "most_late_bursts": max(lateness) / link.burst_length(32),
        }


def depth(plan: Plan) -> Iterator[Row]:
    """How far below a strong burst a weak one that it covers still arrives, half of the time."""
    link = _link(250e3)
    clean = CrowdExperiment(link, 0)
    strong = {"none": clean, **{name: replace(clean, **fault) for name, fault in FAULTS.items()}}
    strong["all four"] = replace(clean, **REAL_SENDERS)
    strong["no peak limit"] = replace(clean, link=link.replace(papr_db=None))
    strong["overdriven"] = clean
    for name in plan.pick(list(strong), ["all four"]):
        random, below_db, steps = plan.random(), 30.0, plan.pick(60, 8)
        visited = []
        for step in range(steps):
            loud, quiet = random.bytes(32), random.bytes(32)
            samples = strong[name].burst(loud, random)[0]
            if name == "overdriven":
                samples = samples / np.maximum(abs(samples), 0.3)
            samples = np.pad(samples / samples.std(), (0, 2000))
            weak = modulate(quiet, link)
            samples[200:][: len(weak)] += weak / weak.std() * 10 ** (-below_db / 20)
            samples += random.normal(0, 10 ** (-below_db / 20), 2 * len(samples)).view(complex) / 2
            arrived = quiet in [packet.payload for packet in _receive(link, samples, True)[0]]
            below_db += (1 if arrived else -1) * max(8 * 0.8**step, 0.5)
            visited.append(below_db)
        yield {"strong_sender": name, "weak_below_db": float(np.mean(visited[steps // 2 :]))}


def band_of(
    senders: CrowdExperiment,
    capture_rate: float,
    offsets: list[float],
    load: float,
    packets: int,
    random: np.random.Generator,
) -> tuple[Samples, list[Crowd]]:
    """A capture with a crowd on each channel, in white noise."""
    crowds = [senders.fill_air(load, packets, random, noisy=False) for _ in offsets]
    samples: Any = 0
    for air, channel in zip(crowds, channels_for(senders.link, capture_rate, offsets), strict=True):
        # The tuner limits what it sends to full scale.
        samples = samples + 1e4 * Tuner(channel, up=True).process(air.samples[0] / np.float32(1e4))
    variance = senders.noise_var * capture_rate / senders.link.sample_rate
    noise = random.standard_normal(2 * len(samples), np.float32).view(np.complex64)
    return samples + noise * np.float32(np.sqrt(variance / 2)), crowds


def band(plan: Plan) -> Iterator[Row]:
    """Eight channels of 125 kS/s, each at a load of 2, in 8-bit samples at 2.4 MS/s."""
    link, rate = _link(125e3), 2.4e6
    offsets = [200e3 * (channel - 3.5) for channel in range(8)]
    for spread_db in plan.pick((0, 20), (0,)):
        senders = CrowdExperiment(link, WEAKEST_SNR_DB, spread_db, cfo_hz=8e3)
        samples, crowds = band_of(senders, rate, offsets, 2, plan.pick(150, 3), plan.random())
        values = samples.view(np.float32) * (32 / samples.std())
        samples = np.clip(np.rint(values), -128, 127).view(np.complex64)
        for subtract in (False, True):
            block = gateway(link, rate, offsets, threads=2, subtract=subtract)
            cost, seconds = play(samples, 1, block), len(samples) / rate
            yield {
                "spread_db": float(spread_db),
                "subtract": subtract,
                "arrived_share": block.counters()["packets"] / sum(len(air.sent) for air in crowds),
                "cores": cost.cpu / seconds,
                "times_real_time": seconds / cost.wall,
            }
