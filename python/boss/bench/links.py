# SPDX-License-Identifier: GPL-3.0-or-later
"""The speed and memory of the receiver and the transmitter."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from .._phy import DEFAULT_MAX_CFO
from .._sim import Random
from ..arrays import demodulate, modulate
from ..blocks import receiver as receiver_block
from ..blocks import transmitter as transmitter_block
from ..link import Link
from ..sim.traffic import DEFAULT_CFO_HZ, Samples, transmissions
from . import peers
from .conditions import dc_and_tone
from .plan import MARGIN_DB, WEAK_DB, Plan, Row, without_and_with_papr
from .timing import (
    Cost,
    cost_of,
    cpu_per_call,
    file_in_memory,
    in_fresh_process,
    memory_mb,
    play,
    play_files,
)

BACK_TO_BACK: dict[str, Any] = {"channel": "unit-seven-tap", "delays": (0, 1), "gap": 0}
_PeerRun = tuple[Cost, float, int]


def _row_length(plan: Plan, antennas: int) -> int:
    """Many antennas get shorter rows, or they would take most of a run's time."""
    return plan.pick(2**20, 2**15) // max(1, antennas // 4)


def back_to_back(
    plan: Plan,
    link: Link,
    snr_db: float,
    payload_bytes: int = 32,
    cfo_hz: float = DEFAULT_CFO_HZ,
    antennas: int = 1,
    interferers: str = "",
) -> tuple[Samples, int]:
    """A million samples or more of packets in the unit seven-tap channel, and how many packets."""
    fitting = _row_length(plan, antennas) // link.burst_length(payload_bytes)
    packets = max(plan.pick(16, 3), fitting)
    settings: dict[str, Any] = {"cfo_hz": cfo_hz, "antennas": antennas, "interferers": interferers}
    settings |= BACK_TO_BACK
    sent = transmissions(link, snr_db, packets, plan.random(), payload_bytes, **settings)
    return np.hstack([one.samples for one in sent]), packets


def white_noise(plan: Plan, antennas: int = 1) -> Samples:
    noise = Random(plan.seed).gaussian(antennas * _row_length(plan, antennas))
    return noise.reshape(antennas, -1).squeeze()


def _play_to_receiver(link: Link, samples: Samples, repeats: int) -> tuple[Cost, int]:
    block = receiver_block(link)
    return play(samples, repeats, block), block.counters()["packets"]


def _rates(samples: int, cpu: float, costs: Sequence[Cost], peer_msps: float) -> Row:
    return {
        "cpu_msps": samples / cpu / 1e6,
        "wall_msps": samples / min(cost.wall for cost in costs) / 1e6,
        "peer_msps": peer_msps,
        "ratio": samples / cpu / 1e6 / peer_msps,
    }


class _Peer:
    """digital.ofdm_rx on one input, at its best of the runs that it is given."""

    def __init__(self, plan: Plan, name: str, samples: Samples, packets: int) -> None:
        self._name, self._samples, self._repeats = name, samples, plan.pick(2, 1)
        self._sent, self._total = packets * self._repeats, len(samples) * self._repeats

    def run(self) -> _PeerRun:
        return peers.ofdm_rx_run(self._samples, self._repeats)

    def msps(self, runs: Sequence[_PeerRun]) -> float:
        return self._total / min(cost.cpu - demux for cost, demux, _ in runs) / 1e6

    def rows(self, runs: Sequence[_PeerRun]) -> Iterator[Row]:
        costs, msps = [cost for cost, _, _ in runs], self.msps(runs)
        for label, cpu in [
            ("ofdm_rx", min(cost.cpu for cost in costs)),
            ("ofdm_rx less demux", self._total / msps / 1e6),
        ]:
            snr_db = peers.OFDM_SNR_DB if self._sent else None
            row: Row = {"receiver": label, "input": self._name, "snr_db": snr_db}
            row |= _rates(self._total, cpu, costs, msps)
            yield row | {"sent": self._sent, "delivered": runs[0][2]}


def receiver(plan: Plan) -> Iterator[Row]:
    """The receiver in a flowgraph, beside digital.ofdm_rx; packets are 32 bytes, back to back."""
    noise, rounds, packets = white_noise(plan), range(plan.pick(3, 1)), plan.pick(1000, 20)
    busy_peer = _Peer(plan, "packets", peers.ofdm_traffic(packets), packets)
    idle_peer = _Peer(plan, "noise", noise, 0)
    for peer in (busy_peer, idle_peer):
        yield from peer.rows([peer.run() for _ in rounds])

    repeats = plan.pick(20, 1)
    for label, link in plan.links.items():
        snr_db = plan.test_snr_db(link)
        for name, samples, sent in [
            ("packets", *back_to_back(plan, link, snr_db)),
            ("noise", noise, 0),
            ("DC and a tone", noise + dc_and_tone(0, len(noise), 1, 0.1 / link.upsampling), 0),
        ]:
            # By turns, since a shared machine's speed drifts.
            peer, peer_runs, costs = busy_peer if sent else idle_peer, [], []
            for _ in rounds:
                peer_runs.append(peer.run())
                cost, delivered = _play_to_receiver(link, samples, repeats)
                costs.append(cost)
            row: Row = {"receiver": label, "input": name, "snr_db": snr_db if sent else None}
            cpu = min(cost.cpu for cost in costs)
            row |= _rates(repeats * len(samples), cpu, costs, peer.msps(peer_runs))
            yield row | {"sent": repeats * sent, "delivered": delivered}


def _distortion_loss_db(plan: Plan, link: Link, size: int) -> float:
    """A burst's energy over the part of it that is the burst without a peak limit."""
    random, ratios = plan.random(), []
    for _ in range(plan.pick(50, 2)):
        payload = random.bytes(size)
        sent, plain = modulate(payload, link), modulate(payload, without_and_with_papr(link)[0])
        ratios.append(np.vdot(sent, sent) * np.vdot(plain, plain) / abs(np.vdot(sent, plain)) ** 2)
    return round(float(10 * np.log10(np.mean(ratios).real)), 3)


def transmitter(plan: Plan) -> Iterator[Row]:
    """The transmitter on queued packets, without peak reduction and with it."""

    def samples_per_cpu_second(link: Link, size: int) -> float:
        packets = max(2, plan.pick(2 * 10**7, 10**5) // link.burst_length(size))
        block, sink = transmitter_block(link, queue_size=packets), blocks.null_sink(8)
        graph, random = gr.top_block(), plan.random()
        graph.connect(block, sink)
        for _ in range(packets):
            block.send(random.bytes(size))
        block.finish()
        cpu = cost_of(graph.run).cpu
        return int(sink.nitems_read(0)) / cpu

    for name, link, size in plan.cases():
        for upsampling in sorted({1 if link.waveform == "ofdm" else 2, link.upsampling}):
            for variant in without_and_with_papr(link.replace(upsampling=upsampling)):
                rate = max(samples_per_cpu_second(variant, size) for _ in range(plan.pick(3, 1)))
                yield {
                    "link": name,
                    "payload_bytes": size,
                    "upsampling": upsampling,
                    "papr_db": variant.papr_db,
                    "cpu_msps": rate / 1e6,
                    "cores_at_20_msps": 20e6 / rate,
                    "loss_db": _distortion_loss_db(plan, variant, size),
                }


def growth(plan: Plan) -> Iterator[Row]:
    """CPU time of boss.demodulate against payload length and max_cfo, at the SNR for 32 bytes."""
    name, link = next(iter(plan.links.items()))
    snr_db, noise, seconds = plan.test_snr_db(link), white_noise(plan), plan.pick(0.5, 0)
    cases = [(size, DEFAULT_MAX_CFO) for size in plan.pick([8, 32, 150, 1500], [8])]
    cases += [(32, max_cfo) for max_cfo in plan.pick([5e3, 125e3, 500e3], [125e3])]
    for size, max_cfo in cases:
        samples, packets = back_to_back(plan, link, snr_db, size, min(max_cfo, DEFAULT_CFO_HZ))
        busy, idle = (
            cpu_per_call(partial(demodulate, iq, link, max_cfo=max_cfo), seconds)
            for iq in (samples, noise)
        )
        yield {
            "link": name,
            "payload_bytes": size,
            "max_cfo": int(max_cfo),
            "packet_us": 1e6 * busy / packets,
            "sample_ns": 1e9 * busy / len(samples),
            "noise_sample_ns": 1e9 * idle / len(noise),
        }


def _cpu_and_peak(link: Link, path: str, samples: int, threads: int, realtime: bool) -> Row:
    block = receiver_block(link, threads=threads, realtime=realtime)
    cost, packets = play_files([path], samples, block), block.counters()["packets"]
    return {"delivered": packets, "cpu_s": cost.cpu, "peak_mb": memory_mb("VmHWM")}


def memory(plan: Plan) -> Iterator[Row]:
    """CPU time and peak memory of a fresh process that receives, against the input's length."""
    # Weak frames that come faster than real time fill every queue.
    loads = [(MARGIN_DB, 1, False, 10**7), (MARGIN_DB, 1, False, 10**8), (WEAK_DB, 2, True, 10**7)]
    for name, link, size in plan.cases():
        for margin_db, threads, realtime, length in plan.pick(loads, loads[-1:]):
            snr_db = plan.test_snr_db(link, size, margin_db=margin_db)
            samples, _ = back_to_back(plan, link, snr_db, size)
            played = plan.pick(length, len(samples))
            row: Row = {
                "link": name,
                "payload_bytes": size,
                "margin_db": float(margin_db),
                "threads": threads,
                "realtime": realtime,
                "samples": played,
            }
            with file_in_memory(samples) as path:
                yield row | in_fresh_process(_cpu_and_peak, link, path, played, threads, realtime)
