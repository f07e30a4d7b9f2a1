# SPDX-License-Identifier: GPL-3.0-or-later
"""How weak a packet may be, and under what conditions it still arrives."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Demodulator
from ..errors import InputError
from ..link import Link
from ..sim import Counts, LinkExperiment, Point, StopRule, measure
from .conditions import CONDITIONS, RECORDINGS, Condition, under_recording
from .plan import Plan, Row, without_and_with_papr
from .troubles import DRIFTS, STRONG_TROUBLES, TROUBLES

CHANNELS = ("awgn", "unit-seven-tap")


def _errors(plan: Plan, payload_bytes: int) -> int:
    """Long packets cost more, and their steeper curves need fewer errors."""
    return plan.errors or plan.pick(100 if payload_bytes <= 100 else 10, 2)


def sensitivity(plan: Plan) -> Iterator[Row]:
    """Total Eb/N0 for a PER of 1e-2, and the loss against a receiver that is told the truth."""
    for size in plan.payload_sizes:
        for name, link in plan.links.items():
            for channel in CHANNELS if link.waveform == "ofdm" else ["awgn"]:
                experiment = LinkExperiment(link, size, channel)
                ebn0_db, points = plan.sensitivity(experiment, _errors(plan, size))
                known_db, _ = plan.sensitivity(replace(experiment, known=True), _errors(plan, size))
                total = sum((point.counts for point in points), Counts())
                yield {
                    "link": name,
                    "payload_bytes": size,
                    "channel": channel,
                    "papr_db": link.papr_db,
                    **experiment.levels(ebn0_db),
                    "known_ebn0_db": known_db,
                    "loss_db": ebn0_db - known_db,
                    "packets": total.trials,
                    "wrong": total.wrong,
                }


def peaks(plan: Plan) -> Iterator[Row]:
    """Total and peak Eb/N0 for a PER of 1e-2 in AWGN, without peak reduction and with it."""
    for name, link, size in plan.cases():
        for variant in without_and_with_papr(link):
            experiment = LinkExperiment(variant, size)
            levels = experiment.levels(plan.sensitivity_db(experiment, _errors(plan, size)))
            yield {"link": name, "payload_bytes": size, "papr_db": variant.papr_db, **levels}


def shaping(plan: Plan) -> Iterator[Row]:
    """Total Eb/N0 for 32 bytes with pulse shaping, and without it at the same OFDM rate."""
    for name, link in plan.links.items():
        if link.upsampling == 1 or link.waveform == "msk":
            continue
        plain = link.replace(upsampling=1, sample_rate=link.sample_rate / link.upsampling)
        for channel in CHANNELS:
            shaped_db, plain_db = (
                plan.sensitivity(LinkExperiment(variant, 32, channel), _errors(plan, 32))[0]
                for variant in (link, plain)
            )
            yield {
                "link": name,
                "channel": channel,
                "shaped_ebn0_db": shaped_db,
                "unshaped_ebn0_db": plain_db,
                "loss_db": shaped_db - plain_db,
            }


@dataclass(frozen=True)
class _ConditionTrials:
    condition: Condition
    link: Link
    # Each batch has a fresh receiver, and its own tone or place in a recording.
    largest_batch: int = 25

    def run(self, snr_db: float, trials: int, random: np.random.Generator) -> Counts:
        return self.condition.run(self.link, snr_db, trials, random)


def chosen_conditions(plan: Plan) -> dict[str, Condition]:
    known = CONDITIONS | TROUBLES | DRIFTS | STRONG_TROUBLES
    if plan.iq_dir:
        known |= {name: under_recording(name, plan.iq_dir) for name in RECORDINGS}
    for name in plan.conditions:
        if name not in known:
            raise InputError(f"there is no condition {name!r}; choose from {', '.join(known)}")
    return {name: known[name] for name in plan.conditions or known}


def _verdict(condition: Condition, link: Link, counts: Counts) -> str:
    if counts.wrong or counts.doubled:
        return "missed"
    if counts.rate <= condition.allowed_loss:
        return "met"
    beyond = link.format < condition.least_format
    return f"needs format {condition.least_format}" if beyond else "missed"


def conditions(plan: Plan) -> Iterator[Row]:
    """Packets lost 3 or 5 dB above sensitivity. Recordings are mixed in if BOSS_IQ_DIR is set."""
    for link_name, link in plan.links.items():
        for name, condition in chosen_conditions(plan).items():
            size = plan.pick(condition.payload_bytes, 32)
            packets = plan.packets or plan.pick(500 if size <= 100 else 100, 2)
            margin_db = condition.margin_db
            snr_db = condition.snr_db or plan.test_snr_db(link, size, condition.channel, margin_db)
            row: Row = {"link": link_name, "condition": name, "snr_db": snr_db}
            row["margin_db"] = None if condition.snr_db else margin_db
            trials = _ConditionTrials(replace(condition, payload_bytes=size), link)
            stop = StopRule(errors=packets, max_trials=packets)
            try:
                Demodulator(condition.adapt(link), condition.max_cfo)
            except InputError as error:
                yield row | {"verdict": f"refused: {error}"}
                continue
            counts = measure(trials, Point(snr_db), stop, plan.seed, plan.workers).counts
            yield row | {
                "verdict": _verdict(condition, link, counts),
                "packets": counts.trials,
                "lost": counts.errors,
                "wrong": counts.wrong,
                "doubled": counts.doubled,
            }
