# SPDX-License-Identifier: GPL-3.0-or-later
"""The sensitivity and the speed of each of format 2's rates."""

from collections.abc import Iterator

import numpy as np

from ..blocks import receiver
from ..link import Link
from ..sim import LinkExperiment
from ..sim.traffic import transmissions
from . import peers
from .plan import Plan, Row
from .timing import play

_SPEED_BYTES = 500
# A search for each rate's sensitivity begins at this total Eb/N0.
_FIRST_GUESSES_DB = {1500: (0, 0, 0, 1.5, 4, 6, 9.5), 32: (2, 2.5, 3.5, 7, 12, 15, 20.5)}


def _links(plan: Plan) -> Iterator[Link]:
    return (Link.preset("boss-ldpc", mcs=mcs) for mcs in plan.pick(range(7), range(5, 6)))


def _sensitivity_db(plan: Plan, experiment: LinkExperiment, errors: int) -> float:
    guess_db = _FIRST_GUESSES_DB[32 if experiment.payload_bytes == 32 else 1500]
    ebn0_db, _ = plan.sensitivity(experiment, errors, guess_db[experiment.link.mcs])
    return experiment.levels(ebn0_db)["snr_db"]


def rates(plan: Plan) -> Iterator[Row]:
    """The SNR for a PER of 1e-2 at each rate, without a peak limit, and last with its own."""
    long, short = plan.errors or plan.pick(10, 2), 5 * (plan.errors or plan.pick(20, 1))
    for link in _links(plan):
        plain = link.replace(papr_db=None)
        cases = {
            "1500_awgn_db": (LinkExperiment(plain, 1500), long),
            "1500_seven_tap_db": (LinkExperiment(plain, 1500, "unit-seven-tap"), long),
            "32_awgn_db": (LinkExperiment(plain, 32), short),
            "32_limited_db": (LinkExperiment(link, 32), short),
        }
        row: Row = {"mcs": link.mcs, "bits_per_sample": 8 * 1500 / link.burst_length(1500)}
        row |= {name: _sensitivity_db(plan, *case) for name, case in cases.items()}
        yield row | {"papr_db": link.papr_db}


def throughput(plan: Plan) -> Iterator[Row]:
    """Payload bits for each CPU-second at each rate, beside ofdm_rx on uncoded QPSK; 500 bytes."""
    packets, rounds = plan.pick(200, 10), range(plan.pick(4, 1))
    peer_samples = peers.ofdm_traffic(packets, _SPEED_BYTES, bits_per_cell=2)

    def peer_mbps() -> float:
        cost, demux, arrived = peers.ofdm_rx_run(peer_samples, plan.pick(2, 1), _SPEED_BYTES, 2)
        return 8 * _SPEED_BYTES * arrived / (cost.cpu - demux) / 1e6

    for link in _links(plan):
        link = link.replace(papr_db=None)
        sensitivity_db = _sensitivity_db(plan, LinkExperiment(link, _SPEED_BYTES), plan.pick(2, 1))
        for margin_db in (3, 10):
            snr_db = sensitivity_db + margin_db
            sent = transmissions(
                link, snr_db, packets, plan.random(), _SPEED_BYTES, delays=(0, 1), gap=0
            )
            samples, ours, theirs = np.hstack([one.samples for one in sent]), [], []
            # By turns, since a shared machine's speed drifts.
            for _ in rounds:
                block = receiver(link)
                cpu = play(samples, plan.pick(2 * margin_db, 1), block).cpu
                ours.append(8 * _SPEED_BYTES * block.counters()["packets"] / cpu / 1e6)
                theirs.append(peer_mbps())
            yield {
                "mcs": link.mcs,
                "margin_db": float(margin_db),
                "snr_db": snr_db,
                "cpu_mbps": max(ours),
                "peer_mbps": max(theirs),
                "ratio": max(ours) / max(theirs),
            }
