# SPDX-License-Identifier: GPL-3.0-or-later
"""Many senders that transmit when they like."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any, ClassVar

import numpy as np

from .._phy import DEFAULT_MAX_CFO
from ..arrays import demodulate, modulate
from ..channels import BurstChannel
from ..errors import InputError
from ..link import Link
from ..packets import Packet
from ..protocol.counts import Counts, Ledger
from .traffic import Samples, random_payload

LEAST_LOAD, MAX_LOAD = 0.05, 100
_EDGE_BURSTS = 2


def phase_noise(count: int, degrees: float, rate: float, random: np.random.Generator) -> Samples:
    """Phasors whose angle has so many degrees RMS, flat to 1 kHz from the carrier."""
    from scipy.signal import lfilter

    memory = np.exp(-2 * np.pi * 1e3 / rate)
    white = random.normal(0, np.radians(degrees), count)
    phase, _ = lfilter([np.sqrt(1 - memory**2)], [1, -memory], white[::-1], zi=white[:1])
    return np.asarray(np.exp(1j * phase), np.complex64)


def check_load(load: float) -> float:
    if not LEAST_LOAD <= round(load, 6) <= MAX_LOAD:
        raise InputError(f"a load is {load:g}; it must be from {LEAST_LOAD} to {MAX_LOAD}")
    return load


@dataclass(frozen=True)
class Crowd:
    samples: Samples
    sent: list[tuple[int, bytes]]
    """Each burst's start and payload."""
    counted: int
    """So many of the first are the ones that count."""

    def score(self, packets: Iterable[Packet]) -> Counts:
        # Short payloads repeat, so the nearest burst with a packet's payload is its own.
        numbers: dict[bytes, list[int]] = {}
        for number, (_, payload) in enumerate(self.sent):
            numbers.setdefault(payload, []).append(number)
        ledger = Ledger()
        for payload, meta in packets:
            distances = {
                abs(self.sent[n][0] - meta["sample_index"]): n for n in numbers.get(payload, [])
            }
            nearest = distances[min(distances)] if distances else None
            if nearest is None or nearest < self.counted:
                ledger.record(nearest)
        return ledger.counts(self.counted)


@dataclass(frozen=True)
class CrowdExperiment:
    """Packet error rate against the load, in dB, of senders that begin at random times.

    Each has its own SNR, from `snr_db` up to `spread_db` more, and its own channel. Its carrier
    offset lies within ±cfo_hz. Its drift and its clock offset have either sign.
    """

    link: Link
    snr_db: float
    spread_db: float = 0
    payload_bytes: int = 32
    channel: str = "awgn"
    cfo_hz: float = 17e3
    drift_hz_per_s: float = 0
    clock_ppm: float = 0
    phase_noise_deg: float = 0
    antennas: int = 1
    subtract: bool = True
    max_cfo: float = DEFAULT_MAX_CFO

    rate_name: ClassVar[str] = "PER"
    axis_name: ClassVar[str] = "load"

    def __post_init__(self) -> None:
        if not 0 <= self.spread_db <= 100:
            raise InputError(f"spread_db is {self.spread_db}; it must be from 0 to 100")
        if not abs(self.snr_db) <= 100:
            raise InputError(f"snr_db is {self.snr_db}; it must be within ±100")
        self.run(0, 1, np.random.default_rng(0))

    def to_dict(self) -> dict[str, Any]:
        settings = {field.name: getattr(self, field.name) for field in fields(self)}
        return {"kind": "crowd", **settings, "link": self.link.to_dict()}

    @property
    def largest_batch(self) -> int:
        """Packets in one stream. Changing this changes seeded results."""
        return max(1, 2**21 // self.link.burst_length(self.payload_bytes) // self.antennas)

    def run(self, load_db: float, trials: int, random: np.random.Generator) -> Counts:
        crowd = self.fill_air(10 ** (load_db / 10), trials, random)
        return crowd.score(demodulate(crowd.samples, self.link, self.max_cfo, 1, self.subtract))

    @property
    def noise_var(self) -> float:
        return float(self.link.burst_power / 10 ** (self.snr_db / 10))

    def burst(self, payload: bytes, random: np.random.Generator) -> Samples:
        """As it reaches the receiver, with a row for each antenna and without noise."""
        link, signs = self.link, random.choice([-1, 1], 2)
        burst = modulate(payload, link) * np.float32(10 ** (random.uniform(0, self.spread_db) / 20))
        if self.phase_noise_deg:
            burst *= phase_noise(len(burst), self.phase_noise_deg, link.sample_rate, random)
        air = BurstChannel(
            link,
            np.inf,
            self.channel,
            random.uniform(-self.cfo_hz, self.cfo_hz),
            delay=8 + random.random(),
            gap=8,
            seed=int(random.integers(2**63)),
            clock_ppm=signs[0] * self.clock_ppm,
            antennas=self.antennas,
            drift_hz_per_s=signs[1] * self.drift_hz_per_s,
        )
        return np.atleast_2d(air.apply(burst))

    def fill_air(
        self, load: float, packets: int, random: np.random.Generator, noisy: bool = True
    ) -> Crowd:
        """At a load of 1, the bursts would fill the air once.

        More senders come before and after the counted ones, which thus all meet the full load.
        """
        check_load(load)
        length = self.link.burst_length(self.payload_bytes)
        span, edge = max(round(packets * length / load), 1), _EDGE_BURSTS * length
        others = random.integers(2 * edge, size=random.poisson(2 * _EDGE_BURSTS * load))
        starts = [
            *(edge + random.integers(span, size=packets)),
            *(others + span * (others >= edge)),
        ]
        shape = (self.antennas, 2 * (span + 2 * edge + 2 * length))
        samples = random.standard_normal(shape, np.float32).view(np.complex64)
        samples *= np.sqrt(self.noise_var / 2) * noisy
        sent = [
            (int(start), random_payload(self.link, self.payload_bytes, random)) for start in starts
        ]
        for start, payload in sent:
            burst = self.burst(payload, random)
            samples[:, start:][:, : burst.shape[1]] += burst[:, : samples.shape[1] - start]
        return Crowd(samples, sent, packets)
