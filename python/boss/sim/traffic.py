# SPDX-License-Identifier: GPL-3.0-or-later
"""Random packets on the air, and the count of what a receiver makes of them."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._phy import DEFAULT_MAX_CFO
from ..arrays import Demodulator, decode_known, modulate
from ..channels import BurstChannel
from ..link import Link
from ..packets import Packet
from ..protocol.counts import Counts, Ledger

Samples = NDArray[np.complex64]

DEFAULT_CFO_HZ = 25e3


@dataclass
class Transmission:
    """One burst as the receiver sees it, with a row for each of several antennas, and the truth."""

    payload: bytes
    samples: Samples
    delay: float
    cfo_hz: float
    taps: Samples
    noise_var: float


def random_payload(link: Link, size: int, random: np.random.Generator) -> bytes:
    payload = random.bytes(size)
    # A bare frame does not carry the spare bits of its last byte.
    return link.join_messages(link.split_messages(payload)) if link.bare_codewords else payload


def transmissions(
    link: Link,
    snr_db: float,
    packets: int,
    random: np.random.Generator,
    payload_bytes: int = 32,
    channel: str = "awgn",
    cfo_hz: float = DEFAULT_CFO_HZ,
    clock_ppm: float = 0,
    doppler_hz: float = 0,
    decay: float = 1,
    delays: tuple[float, float] = (50, 350),
    gap: int = 100,
    shape: Callable[[Samples], Samples] = lambda burst: burst,
    antennas: int = 1,
    interferers: str = "",
    angle: float | None = None,
    block_fading: int = 0,
    drift_hz_per_s: float = 0,
) -> Iterator[Transmission]:
    """Bursts with a random payload, fractional delay, channel and offset within ±cfo_hz.

    The silence before a burst is drawn from the range `delays`, and `gap` follows it; both are
    in OFDM samples. `shape` changes each burst before the channel.
    """
    air = BurstChannel(
        link,
        snr_db,
        channel,
        gap=gap * link.upsampling,
        seed=int(random.integers(2**63)),
        decay=decay,
        doppler_hz=doppler_hz,
        clock_ppm=clock_ppm,
        antennas=antennas,
        interferers=interferers,
        angle=angle,
        block_fading=block_fading,
        drift_hz_per_s=drift_hz_per_s,
    )
    for _ in range(packets):
        payload = random_payload(link, payload_bytes, random)
        air.set_delay(random.uniform(*delays) * link.upsampling)
        air.set_cfo_hz(random.uniform(-cfo_hz, cfo_hz))
        samples = air.apply(shape(modulate(payload, link)))
        yield Transmission(payload, samples, air.delay, air.cfo_hz, air.taps, air.noise_var)


def receive(link: Link, sent: Iterable[Transmission], max_cfo: float = DEFAULT_MAX_CFO) -> Counts:
    """Plays the transmissions end to end to one receiver, which is told nothing about them."""
    demodulator: Demodulator | None = None
    payloads: list[bytes] = []
    starts = [0]
    ledger = Ledger()

    def score(packets: list[Packet]) -> None:
        # By place, not by content: short payloads repeat.
        for packet in packets:
            middle = packet.meta["sample_index"] + packet.meta["sample_count"] // 2
            slot = bisect_right(starts, middle) - 1
            intact = 0 <= slot < len(payloads) and packet.payload == payloads[slot]
            ledger.record(slot if intact else None)

    for transmission in sent:
        samples = np.atleast_2d(transmission.samples)
        payloads.append(transmission.payload)
        starts.append(starts[-1] + samples.shape[1])
        demodulator = demodulator or Demodulator(link, max_cfo, len(samples))
        score(demodulator.process(samples))
    score(demodulator.flush() if demodulator else [])
    return ledger.counts(len(payloads))


def receive_known(link: Link, sent: Iterable[Transmission]) -> Counts:
    """The reference: the same receiver, told each burst's timing, offset, channel and noise."""
    ledger, number = Ledger(), -1
    for number, one in enumerate(sent):
        packet = decode_known(one.samples, link, one.delay, one.cfo_hz, one.taps, one.noise_var)
        if packet is not None:
            ledger.record(number if packet.payload == one.payload else None)
    return ledger.counts(number + 1)
