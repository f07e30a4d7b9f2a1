# SPDX-License-Identifier: GPL-3.0-or-later
"""The sensitivity of other GNU Radio links, for 32 bytes in AWGN."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
from gnuradio import blocks, digital, gr
from scipy.signal import resample

from ..channels import BurstChannel
from ..protocol.counts import Counts, Ledger
from ..sim.traffic import DEFAULT_CFO_HZ
from . import peers
from .plan import Plan, Row
from .timing import play

_BYTES = 32
_WAVEFORM = SimpleNamespace(sample_rate=20e6, upsampling=1, burst_power=1.0)
_FIRST_GUESS_SNR_DB = 12.0
_TAIL = 2**16  # samples of noise, which push the last packet through ofdm_rx's buffers

# These need modules that GNU Radio lacks, so their figures are quoted, not measured here.
_QUOTED: list[Row] = [
    {
        "link": "gr-lora_sdr",
        "snr_db": -7.8,
        "total_ebn0_db": 7.6,
        "peak_ebn0_db": 7.6,
        "settings": "SF7, rate 4/5, soft decisions, no timing or carrier offset",
    },
    {
        "link": "gr-ieee802-11",
        "snr_db": 5.0,
        "total_ebn0_db": 12.5,
        "settings": "BPSK, rate 1/2",
    },
]


@dataclass(frozen=True)
class OfdmTrials:
    """digital.ofdm_tx to ofdm_rx, with the delays and offsets that our links meet."""

    largest_batch: int = 1000

    def run(self, snr_db: float, trials: int, random: np.random.Generator) -> Counts:
        payloads = random.integers(256, size=(trials, _BYTES), dtype=np.uint8)
        air = BurstChannel(_WAVEFORM, snr_db, "awgn", gap=100, seed=int(random.integers(2**63)))
        pieces = []
        for burst in peers.ofdm_bursts(payloads):
            air.set_delay(random.uniform(50, 350))
            air.set_cfo_hz(random.uniform(-DEFAULT_CFO_HZ, DEFAULT_CFO_HZ))
            pieces.append(air.apply(burst))
        pieces.append(air.apply(np.zeros(_TAIL)))

        sink, ledger = blocks.vector_sink_b(), Ledger()
        play(np.concatenate(pieces), 1, _quiet_ofdm_rx(), sink)
        numbers = {payload.tobytes(): number for number, payload in enumerate(payloads)}
        received = bytes(sink.data())
        for first in range(0, len(received), _BYTES):
            ledger.record(numbers.get(received[first : first + _BYTES]))
        return ledger.counts(trials)


def _quiet_ofdm_rx() -> gr.hier_block2:
    """Its blocks would log every bad header. They keep the level that they were made under."""
    logging = gr.logging()
    level = logging.default_level()
    logging.set_default_level(gr.log_levels.off)
    try:
        return digital.ofdm_rx()
    finally:
        logging.set_default_level(level)


def rivals(plan: Plan) -> Iterator[Row]:
    """What other links need for a PER of 1e-2, with 32 bytes in AWGN. Only ofdm_rx is measured."""
    errors = plan.errors or plan.pick(100, 2)
    snr_db, _ = plan.sensitivity(OfdmTrials(), errors, _FIRST_GUESS_SNR_DB)
    bursts = peers.ofdm_bursts(plan.random().integers(256, size=(100, _BYTES)))
    total_db = snr_db + 10 * math.log10(bursts.shape[1] / (8 * _BYTES))
    peak = abs(resample(bursts, 4 * bursts.shape[1], axis=1)).max()
    yield {
        "link": "digital.ofdm_rx",
        "measured": True,
        "snr_db": snr_db,
        "total_ebn0_db": total_db,
        "peak_ebn0_db": total_db + 20 * math.log10(peak),
        "settings": "its defaults: BPSK, uncoded; the largest peak of 100 bursts at full scale",
    }
    for row in _QUOTED:
        yield row | {"measured": False}
