# SPDX-License-Identifier: GPL-3.0-or-later
"""Long runs in which nothing should happen: no false packet, no doubled one, no leak."""

import hashlib
from collections.abc import Iterable, Iterator
from typing import Any

from .._sim import Random
from ..arrays import Demodulator
from ..blocks import transmitter
from ..link import Link
from ..packets import Packet
from ..protocol import counts
from ..sim.loopback import Loopback
from ..sim.traffic import DEFAULT_CFO_HZ, Samples
from .conditions import RECORDINGS, load_recording
from .plan import Plan, Row
from .timing import in_fresh_process, memory_mb

_CHUNK = 10_000
_MOST_SOAK_SAMPLES = 5 * 10**9


def _listen(link: Link, chunks: Iterable[Samples]) -> Row:
    demodulator, samples, packets = Demodulator(link), 0, 0
    for chunk in chunks:
        samples += len(chunk)
        packets += len(demodulator.process(chunk))
    packets += len(demodulator.flush())
    counters = demodulator.counters()
    seen = {name: counters[name] for name in ("detections", "bad_headers", "bad_crcs")}
    return {"samples": samples, **seen, "packets": packets}


def noise(plan: Plan) -> Iterator[Row]:
    """What the receiver finds in noise, and in the recordings if BOSS_IQ_DIR is set."""
    for name, link in plan.links.items():
        random = Random(plan.seed)
        chunks = (random.gaussian(_CHUNK) for _ in range(plan.pick(10**9, 10**5) // _CHUNK))
        yield {"link": name, "input": "noise", **_listen(link, chunks)}
        if plan.iq_dir:
            for recording in RECORDINGS:
                samples = load_recording(recording, plan.iq_dir)
                yield {"link": name, "input": recording, **_listen(link, [samples])}


class Ledger(counts.Ledger):
    """Numbered 32-byte payloads that prove themselves, so that checking them takes no memory."""

    def __init__(self, packets: int) -> None:
        super().__init__()
        self._packets = packets

    @staticmethod
    def payload(number: int) -> bytes:
        head = number.to_bytes(4, "big")
        return head + hashlib.sha224(head).digest()

    def enter(self, packet: Packet) -> None:
        number = int.from_bytes(packet.payload[:4], "big")
        intact = number < self._packets and packet.payload == self.payload(number)
        self.record(number if intact else None)


def _soak(link: Link, packets: int, snr_db: float, seed: int) -> list[Row]:
    ledger, rows = Ledger(packets), []
    channel: dict[str, Any] = {"snr_db": snr_db, "cfo_hz": DEFAULT_CFO_HZ, "seed": seed}
    loopback = Loopback(link, transmitter(link), ledger.enter, delay=10.4, gap=100, **channel)

    def row(sent: int) -> Row:
        return {
            "sent": sent,
            "arrived": ledger.arrived,
            "wrong": ledger.wrong,
            "doubled": ledger.doubled,
            "memory_mb": memory_mb(),
            "peak_mb": memory_mb("VmHWM"),
        }

    with loopback.sending() as send:
        for number in range(packets):
            if number in (packets // 10, packets // 2, packets * 9 // 10):
                rows.append(row(number))
            send(Ledger.payload(number))
    return [*rows, row(packets)]


def soak(plan: Plan) -> Iterator[Row]:
    """Up to a million packets through transmitter, channel and receiver, 3 dB above sensitivity."""
    for name, link in plan.links.items():
        packets = plan.packets or plan.pick(10**6, 100)
        packets = min(packets, _MOST_SOAK_SAMPLES // link.burst_length(32))
        for row in in_fresh_process(_soak, link, packets, plan.test_snr_db(link), plan.seed):
            yield {"link": name, **row}
