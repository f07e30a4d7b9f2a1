# SPDX-License-Identifier: GPL-3.0-or-later
"""Chooses a link's rate from the SNR that the other station reports, losses and delays."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

# The SNR at which each rate of format 2 delivers nine long packets of ten in white noise, with
# its peak limit, as the receiver reports it. tests/network/test_modem.py checks them.
THRESHOLDS_DB = (-10.9, -7.4, -3.8, 0.5, 5.4, 8.0, 13.2)

# A rate is tried this far below its threshold, where it may still carry more than the next lower.
_DARING_DB = 0.3
_SMOOTHING = 0.2
_JUMP_DB = 1.0  # A larger change is no error of measurement, and is followed at once.
# Reports are old when they are used. So a fall over this many seconds is taken to go on.
_TREND_SECONDS, _STEEPEST_FALL = 0.25, 12  # the latter in dB/s
# A short packet needs more SNR, and saves little time at a higher rate.
_SHORT_BYTES, _SHORT_MARGIN_DB = 300, 2.0
# Echoes raise a threshold by less than this. Further above it, few losses are the rate's fault.
_DOUBTFUL_DB = 5.0
# A loss adds 1 to a rate's score, and an arrival takes a credit off. At the limit it is barred.
_MOST_CREDIT, _SCORE_LIMIT = 0.6, 5
_SAFE_CREDIT, _SAFE_SCORE_LIMIT = 1.5, 15
# A bar lasts so many of the longest bursts, or until the SNR has risen. It grows each time,
# unless the rate has proved itself in between.
_FIRST_BAR, _BAR_GROWTH, _LONGEST_BAR, _BAR_DB = 10, 4, 160, 1.5
_PROOF = 200  # arrivals
_TRIAL = 10  # packets that may be under way at a doubtful rate, before any has arrived
# Near its threshold, a high rate can take longer to decode than to send. It is barred once answers
# come so many seconds later than they can, or later still if it should be easy to decode.
_MOST_LAG, _SAFE_MOST_LAG = 0.08, 0.25
_LASTING = 0.3  # seconds for which they must be only that late, since any host pauses at times
# Until then the partner sets the pace: no more air time awaits an answer than this beyond the
# least delay. Its answers are thus too late about when the next lower rate would carry more.
_PACING_SECONDS = 0.05


class Rate(NamedTuple):
    power_db: float  # a burst's mean power, which its peak limit decides
    seconds: Callable[[int], float]  # of air time, for a payload of so many bytes


@dataclass
class _Record:
    score: float = 0
    arrivals: int = 0
    bar: int = _FIRST_BAR
    barred_until: float = -math.inf
    barred_below_db: float = -math.inf


class RateChoice:
    """`rates` begin with mcs 0, and a packet holds `longest` bytes. Stations may take `turns`."""

    def __init__(self, rates: Sequence[Rate], longest: int, turns: bool) -> None:
        self._rates, self._turns = rates, turns
        self._least_delay = self._late_since = math.inf
        self._seconds = [rate.seconds(longest) for rate in rates]
        self._records = [_Record() for _ in rates]
        self._full_scale_snr_db = self._reported_at = -math.inf
        self._trend_start = (-math.inf, -math.inf)  # a time, and the SNR then
        self._fall = 0.0  # dB/s

    def note_snr(self, mcs: int, snr_db: float, now: float) -> None:
        """The other station has heard a packet of this rate so well."""
        snr_db -= self._rates[mcs].power_db
        change = snr_db - self._full_scale_snr_db
        self._full_scale_snr_db = snr_db - (
            (1 - _SMOOTHING) * change if abs(change) < _JUMP_DB else 0
        )
        self._reported_at = now
        then, earlier_db = self._trend_start
        if now >= then + _TREND_SECONDS:
            fall_db = earlier_db - self._full_scale_snr_db
            self._fall = min(fall_db / (now - then), _STEEPEST_FALL) if fall_db > _JUMP_DB else 0
            self._trend_start = (now, self._full_scale_snr_db)

    def note_fate(self, mcs: int, lost: bool, now: float) -> None:
        if mcs == 0 or not self._allows(mcs, -_DARING_DB, now):
            return
        record = self._records[mcs]
        if self._margin_db(mcs) < _DOUBTFUL_DB:
            # The score then rises just when the next lower rate would carry more.
            gain = self._seconds[mcs - 1] / self._seconds[mcs] - 1
            credit, limit = min(gain, _MOST_CREDIT), _SCORE_LIMIT
        else:
            credit, limit = _SAFE_CREDIT, _SAFE_SCORE_LIMIT
        record.score = max(0, record.score + (1 if lost else -credit))
        record.arrivals += not lost
        if record.score >= limit:
            self._bar(mcs, now)

    def note_delay(self, mcs: int, payload_bytes: int, seconds: float, now: float) -> None:
        """The answer to such a packet began so long after it had ended."""
        if mcs and not self._allows(mcs, -_DARING_DB, now):
            return
        self._least_delay = min(self._least_delay, seconds)
        most = _MOST_LAG if self._margin_db(mcs) < _DOUBTFUL_DB else _SAFE_MOST_LAG
        lag = seconds - self._least_delay - self._seconds[mcs]
        self._late_since = min(self._late_since, now) if lag > most else math.inf
        # A turn's answer tells of all its packets.
        is_sure = lag > most * (1 if self._turns else 2) or now - self._late_since > _LASTING
        if is_sure and mcs and payload_bytes >= _SHORT_BYTES:
            self._bar(mcs, now)
            self._late_since = math.inf
            if not self._turns:
                # The receiver will catch up only slowly, which is not the next rate's fault.
                self._least_delay = math.inf

    def best(self, payload_bytes: int, now: float) -> int:
        margin_db = _SHORT_MARGIN_DB if payload_bytes < _SHORT_BYTES else -_DARING_DB
        margin_db += self._fall * min(
            now - self._reported_at + _TREND_SECONDS / 2, 2 * _TREND_SECONDS
        )
        mcs = 0
        while mcs + 1 < len(self._rates) and self._allows(mcs + 1, margin_db, now):
            mcs += 1
        return mcs

    def most_unanswered(self, mcs: int) -> float:
        """How many packets to risk at this rate."""
        if self._margin_db(mcs) >= _DOUBTFUL_DB:
            return math.inf
        paced = math.inf if self._turns else self._least_delay + _PACING_SECONDS
        return min(
            _TRIAL + self._records[mcs].arrivals, max(_TRIAL, 2 + paced / self._seconds[mcs])
        )

    def _bar(self, mcs: int, now: float) -> None:
        record = self._records[mcs]
        bar = _FIRST_BAR if record.arrivals >= _PROOF else record.bar
        self._records[mcs] = _Record(
            bar=min(_BAR_GROWTH * bar, _LONGEST_BAR),
            barred_until=now + bar * self._seconds[0],
            barred_below_db=self._full_scale_snr_db + _BAR_DB,
        )

    def _margin_db(self, mcs: int) -> float:
        return self._full_scale_snr_db + self._rates[mcs].power_db - THRESHOLDS_DB[mcs]

    def _allows(self, mcs: int, margin_db: float, now: float) -> bool:
        record = self._records[mcs]
        barred = now < record.barred_until and self._full_scale_snr_db < record.barred_below_db
        return self._margin_db(mcs) >= margin_db and not barred
