# SPDX-License-Identifier: GPL-3.0-or-later
"""The time from a packet's samples into the receiver to its PDU out of it."""

import math
from collections.abc import Iterator
from itertools import accumulate

import numpy as np
from gnuradio import gr

from .._bench import ArrivalClock, PacedSource
from ..arrays import Demodulator
from ..blocks import receiver
from ..link import Link
from ..sim import LinkExperiment, Point, StopRule, measure
from ..sim.traffic import Transmission, transmissions
from .plan import MARGIN_DB, Plan, Row

CHUNK = 1000
"""Samples that the source hands over at a time, as a USRP's transport packet might hold."""
IDLE_SECONDS = 1e-3


def _burst_end(link: Link, one: Transmission) -> int:
    return math.ceil(one.delay) + link.burst_length(len(one.payload))


def _samples_waited(link: Link, one: Transmission) -> int | None:
    """How many samples past the burst's end the receiver needs before it delivers."""
    demodulator, end = Demodulator(link), _burst_end(link, one)
    if demodulator.process(one.samples[:end]):
        return 0
    for index in range(end, len(one.samples)):
        if demodulator.process(one.samples[index : index + 1]):
            return index + 1 - end
    return None


def _latencies(link: Link, sent: list[Transmission], repeats: int) -> tuple[list[float], float]:
    """Seconds for each delivered packet, and the most that the source fell behind its clock."""
    samples = np.concatenate([one.samples for one in sent])
    starts = [0, *accumulate(len(one.samples) for one in sent)]
    source = PacedSource(samples, link.sample_rate, CHUNK, repeats * len(samples))
    graph, block, clock = gr.top_block(), receiver(link), ArrivalClock()
    graph.connect(source, block)
    graph.msg_connect(block, "pdus", clock, "pdus")
    graph.run()

    handed, times = np.array(source.stamps()).T
    latencies = []
    for index, arrival in clock.stamps():
        repeat, place = divmod(index, len(samples))
        slot = int(np.searchsorted(starts, place, side="right")) - 1
        end = repeat * len(samples) + starts[slot] + _burst_end(link, sent[slot])
        latencies.append(arrival - times[np.searchsorted(handed, end)])
    return latencies, float(np.max(times - times[0] - handed / link.sample_rate))


def latency(plan: Plan) -> Iterator[Row]:
    """From last sample in to PDU out, from a source paced at the link's rate; 1 ms gaps."""
    for name, link in plan.links.items():
        gap = round(IDLE_SECONDS * link.sample_rate / link.upsampling)
        for size in (2, 32):
            snr_db = plan.test_snr_db(link, size)
            packets, repeats = plan.pick((50, 20), (3, 1))
            sent = list(
                transmissions(link, snr_db, packets, plan.random(), size, "unit-seven-tap", gap=gap)
            )
            latencies, behind = _latencies(link, sent, repeats)
            median, p99 = np.percentile(latencies or [math.nan], [50, 99])
            waits = [_samples_waited(link, one) for one in sent]
            yield {
                "link": name,
                "payload_bytes": size,
                "sent": packets * repeats,
                "delivered": len(latencies),
                "median_ms": 1e3 * median,
                "p99_ms": 1e3 * p99,
                "source_behind_ms": 1e3 * behind,
                "samples_waited": max((wait for wait in waits if wait is not None), default=None),
            }


def delay(plan: Plan) -> Iterator[Row]:
    """From a 32-byte packet's first sample to its PDU at each rate, and its loss, in AWGN."""
    size, trials = 32, plan.packets or plan.pick(20_000, 20)
    for mcs in plan.pick(range(7), range(0, 7, 6)):
        link = Link.preset("boss-ldpc", mcs=mcs)
        snr_db = plan.test_snr_db(link, size, "awgn", MARGIN_DB)
        packets, repeats = plan.pick((50, 20), (3, 1))
        gap = round(IDLE_SECONDS * link.sample_rate)
        sent = list(transmissions(link, snr_db, packets, plan.random(), size, gap=gap))
        latencies, _ = _latencies(link, sent, repeats)
        air = link.burst_length(size) / link.sample_rate
        median, p99 = air + np.percentile(latencies or [math.nan], [50, 99])
        experiment, stop = LinkExperiment(link, size, axis="snr"), StopRule(trials, trials)
        counts = measure(experiment, Point(snr_db), stop, plan.seed, plan.workers).counts
        yield {
            "mcs": mcs,
            "snr_db": snr_db,
            "air_ms": 1e3 * air,
            "median_ms": 1e3 * median,
            "p99_ms": 1e3 * p99,
            "sent": counts.trials,
            "lost": counts.errors,
        }
