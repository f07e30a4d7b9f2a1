# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver under load: weak signals, many antennas, and a radio that will not wait."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import cycle, islice
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr

from .._bench import PacedSource
from ..blocks import receiver
from ..link import Link
from ..sim.traffic import Samples, transmissions
from .latency import CHUNK
from .links import BACK_TO_BACK, back_to_back, white_noise
from .plan import MARGIN_DB, WEAK_DB, Plan, Row
from .timing import play, thread_counts

RADIO_RATE = 20e6
RADIO_FIFO = 2**18
"""Samples that may wait before they are dropped: a USRP's 128 frames, or 13 ms."""
STRONG_DB, ONE_STRONG_IN = 5, 10

_STRONGEST_SNR_DB = 25.0
_TONE = "tones:count=1"
_MOST_REPEATS = 40
_PACED_SECONDS = 4
_FEWEST_STRONG = 100  # frames, or a loss of 1% could not show
_INTERFERERS = ["neighbour", "narrow", "tones", "many-pulses", "bluetooth"]


@dataclass(frozen=True)
class _Speed:
    cpu_msps: float
    wall_msps: float
    delivered: float
    """In each playing of the samples."""


def _runs(link: Link, samples: Samples, threads: int = 1) -> Iterator[_Speed]:
    """Flowgraphs without end. After the first, each plays for about 0.4 s of CPU or once."""
    antennas, length = np.atleast_2d(samples).shape
    repeats = 1
    while True:
        block = receiver(link, antennas=antennas, threads=threads)
        cost, millions = play(samples, repeats, block), repeats * length / 1e6
        delivered = block.counters()["packets"] / repeats
        yield _Speed(millions / cost.cpu, millions / cost.wall, delivered)
        repeats = min(_MOST_REPEATS, math.ceil(0.4 * repeats / cost.cpu))


def _best(runs: Sequence[_Speed]) -> _Speed:
    return _Speed(max(r.cpu_msps for r in runs), max(r.wall_msps for r in runs), runs[-1].delivered)


def _speed(plan: Plan, link: Link, samples: Samples, threads: int = 1) -> _Speed:
    return _best(list(islice(_runs(link, samples, threads), plan.pick(3, 1))))


def snr(plan: Plan) -> Iterator[Row]:
    """The receiver's speed from noise to 25 dB, and over `indoor`'s 3 dB above its sensitivity."""
    indoor = Link.preset("indoor")
    good_traffic, _ = back_to_back(plan, indoor, plan.test_snr_db(indoor))
    good_runs = _runs(indoor, good_traffic)
    for name, link, size in plan.cases():
        sensitivity_db = plan.test_snr_db(link, size, margin_db=0)
        margins = plan.pick([-9, -6, -4.5, -3, -1.5, 0, 3, 6], [-9.0, 3.0])
        levels = [None, *(sensitivity_db + db for db in margins), _STRONGEST_SNR_DB]
        for snr_db, tone in [*((db, "") for db in levels), (sensitivity_db + STRONG_DB, _TONE)]:
            samples, sent = white_noise(plan), 0
            if snr_db is not None:
                samples, sent = back_to_back(plan, link, snr_db, size, interferers=tone)
            # By turns, since a shared machine's speed drifts.
            turns = [
                (run, next(good_runs)) for run in islice(_runs(link, samples), plan.pick(4, 1))
            ]
            speed = _best([run for run, _ in turns])
            reference = max(good.cpu_msps for _, good in turns)
            yield {
                "link": name,
                "payload_bytes": size,
                "input": "packets and a tone" if tone else "packets" if sent else "noise",
                "snr_db": snr_db,
                "margin_db": None if snr_db is None else snr_db - sensitivity_db,
                "arrived_share": speed.delivered / sent if sent else None,
                "cpu_msps": speed.cpu_msps,
                "indoor_cpu_msps": reference,
                "over_indoor": speed.cpu_msps / reference,
            }


def antennas(plan: Plan) -> Iterator[Row]:
    """The receiver's speed with N antennas, at the SNR for one less 5·log10(N), and its cost."""
    for name, link in plan.links.items():
        for count in plan.pick([1, 2, 4, 8, 16], [1, 2]):
            # Even a receiver that only adds energies gains this much, so the margin stays.
            snr_db = plan.test_snr_db(link) - 5 * math.log10(count)
            samples, sent = back_to_back(plan, link, snr_db, antennas=count)
            busy, idle = (_speed(plan, link, iq) for iq in (samples, white_noise(plan, count)))
            if count == 1:
                one_busy, one_idle = busy, idle
            yield {
                "link": name,
                "antennas": count,
                "snr_db": snr_db,
                "arrived_share": busy.delivered / sent,
                "cpu_msps": busy.cpu_msps,
                "cost_over_one": one_busy.cpu_msps / busy.cpu_msps,
                "noise_cpu_msps": idle.cpu_msps,
                "noise_cost_over_one": one_idle.cpu_msps / idle.cpu_msps,
            }


def interferers(plan: Plan) -> Iterator[Row]:
    """The receiver's speed under interferers, on 32-byte packets 5 dB above sensitivity."""
    name, link = next(iter(plan.links.items()))
    snr_db = plan.test_snr_db(link, margin_db=STRONG_DB)
    for interferer in ["", *plan.pick(_INTERFERERS, _INTERFERERS[:1])]:
        samples, sent = back_to_back(plan, link, snr_db, interferers=interferer)
        speed = _speed(plan, link, samples)
        if not interferer:
            clean = speed
        yield {
            "link": name,
            "interferer": interferer or "none",
            "arrived_share": speed.delivered / sent,
            "cpu_msps": speed.cpu_msps,
            "cost_over_none": clean.cpu_msps / speed.cpu_msps,
        }


def flowgraph(plan: Plan) -> Iterator[Row]:
    """The receiver's rate by the wall clock, against the threads that decode."""
    for name, link, size in plan.cases():
        for margin_db in (MARGIN_DB, WEAK_DB):
            snr_db = plan.test_snr_db(link, size, margin_db=margin_db)
            samples, sent = back_to_back(plan, link, snr_db, size)
            for threads in thread_counts():
                speed = _speed(plan, link, samples, threads)
                yield {
                    "link": name,
                    "payload_bytes": size,
                    "margin_db": float(margin_db),
                    "threads": threads,
                    "arrived_share": speed.delivered / sent,
                    "wall_msps": speed.wall_msps,
                    "cpu_msps": speed.cpu_msps,
                }


def mostly_weak(plan: Plan, link: Link, size: int) -> tuple[Samples, list[bytes], set[bytes]]:
    """Back-to-back frames in the same noise, all their payloads, and those of the strong ones."""
    groups = max(1, plan.pick(2**22, 0) // (ONE_STRONG_IN * link.burst_length(size)))
    gains = cycle([10 ** ((STRONG_DB - WEAK_DB) / 20)] + [1] * (ONE_STRONG_IN - 1))
    snr_db = plan.test_snr_db(link, size, margin_db=WEAK_DB)
    settings: dict[str, Any] = BACK_TO_BACK | {
        "shape": lambda burst: np.float32(next(gains)) * burst
    }
    sent = list(
        transmissions(link, snr_db, groups * ONE_STRONG_IN, plan.random(), size, **settings)
    )
    payloads = [one.payload for one in sent]
    return np.hstack([one.samples for one in sent]), payloads, set(payloads[::ONE_STRONG_IN])


def realtime(plan: Plan) -> Iterator[Row]:
    """A source paced at 20 MS/s; nine frames in ten lie 1 dB below sensitivity, one 5 dB above."""
    for name, link, size in plan.cases():
        samples, payloads, strong = mostly_weak(plan, link, size)
        enough = max(_PACED_SECONDS * RADIO_RATE / len(samples), _FEWEST_STRONG / len(strong))
        repeats = plan.pick(math.ceil(enough), 2)
        for threads in (1, 2):
            source = PacedSource(samples, RADIO_RATE, CHUNK, repeats * len(samples), RADIO_FIFO)
            graph, store = gr.top_block(), blocks.message_debug()
            block = receiver(link, threads=threads, realtime=True)
            graph.connect(source, block)
            graph.msg_connect(block, "pdus", store, "store")
            graph.run()
            pdus = map(store.get_message, range(store.num_messages()))
            arrived = [bytes(pmt.u8vector_elements(pmt.cdr(pdu))) for pdu in pdus]
            strong_arrived = sum(payload in strong for payload in arrived)
            yield {
                "link": name,
                "payload_bytes": size,
                "threads": threads,
                "samples": repeats * len(samples),
                "dropped_samples": source.dropped(),
                "by_stalled_source": source.overslept(),
                "strong_sent": repeats * len(strong),
                "strong_arrived": strong_arrived,
                "weak_sent": repeats * (len(payloads) - len(strong)),
                "weak_arrived": len(arrived) - strong_arrived,
                "skipped": block.counters()["skipped"],
                "given_up": block.counters()["drops"],
            }
