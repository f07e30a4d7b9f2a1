# SPDX-License-Identifier: GPL-3.0-or-later
"""Lines received frames up with the pattern, and counts their errors."""

from collections import deque
from collections.abc import Mapping
from copy import copy
from dataclasses import asdict, dataclass
from typing import Any

from .counts import Ledger, clopper_pearson
from .pattern import Pattern, frames_in

_MAX_UNNAMED = 1000
_RESTART_GAP = 64  # frames


@dataclass
class Tally:
    """A run's counts. `sent` and `errors` are codewords on bare frames, and otherwise packets."""

    sent: int = 0
    errors: int = 0
    frames: int = 0
    lost_frames: int = 0
    unknown_frames: int = 0  # received, but not of the pattern
    repeated_frames: int = 0
    squared_errors: int = 0  # the sum over frames, for the interval

    @property
    def rate(self) -> float | None:
        """Errors over sent, or None before anything counts."""
        return self.errors / self.sent if self.sent else None

    def interval(self) -> tuple[float, float]:
        """The rate's 95% confidence interval.

        A fade or a missed frame takes many codewords at once. So this is Clopper and Pearson's
        interval on the number of independent trials that the spread between frames is worth.
        """
        if not self.sent:
            return 0.0, 1.0
        if self.errors in (0, self.sent):
            clustering = self.sent / self.frames
        else:
            spread = self.squared_errors - self.errors**2 / self.frames
            clustering = max(1.0, spread / (self.errors * (1 - self.errors / self.sent)))
        right = self.sent - self.errors
        low, high = clopper_pearson(self.errors / clustering, right / clustering)
        # A few lone errors say no more than none do about whole frames that have yet to be lost.
        return low, max(high, clopper_pearson(0, self.frames)[1])

    def counts(self) -> dict[str, Any]:
        """The counts that mean something to a user, and the interval as rate_low and rate_high."""
        counts = asdict(self)
        del counts["squared_errors"]
        counts["rate_low"], counts["rate_high"] = self.interval()
        return counts


def describe(counts: Mapping[str, Any], bare: bool) -> str:
    """A tally's `counts()` in a line."""
    unit, name = ("codewords", "BLER") if bare else ("packets", "PER")
    text = f"no {unit} counted"
    if counts["sent"]:
        text = (
            "{errors:,} of {sent:,} {} in error: {} {:.3g} (95%: {rate_low:.3g} to {rate_high:.3g})"
        )
        text = text.format(unit, name, counts["errors"] / counts["sent"], **counts)
        if bare:
            text += "; {lost_frames:,} of {frames:,} frames lost".format(**counts)
    if counts.get("uncounted"):
        text += "; stopped with {uncounted:,} still to come".format(**counts)
    if counts["unknown_frames"]:
        text += "; {unknown_frames:,} not of the pattern".format(**counts)
    return text


class ErrorCounter:
    """Counts a run of `count` codewords or packets, lost frames included.

    With `count` 0 the run has no end, and begins at the first frame heard. A frame from before
    the latest means that the transmitter started again, and so does the count.
    """

    def __init__(self, pattern: Pattern, count: int = 0) -> None:
        self._pattern = pattern
        self._total_frames = frames_in(pattern, count)
        self._count = int(count)
        self.restarts = 0
        self.reset()

    def reset(self) -> None:
        """Forgets the run so far."""
        self._ledger = Ledger()
        self._first = 0
        self._surplus = 0  # frames heard from beyond the run's end
        # Of the frames that arrived: the sums of what is right, and of what that takes off the
        # squared errors of a frame that is lost whole.
        self._right = self._squares_saved = 0
        # Frames too damaged to name themselves. Their neighbours may yet do it.
        self._unnamed: deque[bytes] = deque(maxlen=_MAX_UNNAMED)

    @property
    def _next(self) -> int:
        return self._ledger.next

    @property
    def complete(self) -> bool:
        """Whether the run's last frame, or a later one, has arrived."""
        return 0 < self._total_frames <= self._next

    @property
    def to_come(self) -> int:
        """The codewords or packets that the run has after the latest frame heard."""
        return self._units(self._next, self._total_frames)

    def add(self, payload: bytes) -> Tally | None:
        """Counts a received frame. If it starts a new run, returns the tally of the old one."""
        number = self._pattern.identify(payload, self._next)
        if number is None:
            self._unnamed.append(payload)
            self._ledger.record(None)
            return None

        frame, ended = self._unwrap(number), None
        if frame == self._next - 1:
            self._ledger.record(frame)
            return None
        if frame < self._next:
            frame, ended = number, self.tally(final=True)
            self.restarts += 1
            self.reset()
        if not self._count and not self._ledger.arrived:
            self._first = frame

        self._name_damaged_frames(frame)
        self._count_frame(frame, payload)
        self._unnamed.clear()
        return ended

    def tally(self, final: bool = False) -> Tally:
        """The counts so far. With `final`, frames that have yet to arrive count as lost."""
        if not final:
            return self._tally_up_to(self._next)
        ended = copy(self)
        ended._ledger = copy(self._ledger)
        ended._name_damaged_frames(self._total_frames)
        return ended._tally_up_to(max(self._next, self._total_frames))

    def _tally_up_to(self, end: int) -> Tally:
        units, size = self._units(self._first, end), self._pattern.per_frame
        frames = -(-units // size)
        counts = self._ledger.counts(frames + self._surplus)
        squares = units // size * size**2 + (units % size) ** 2
        return Tally(
            sent=units,
            errors=units - self._right,
            frames=frames,
            lost_frames=counts.errors,
            unknown_frames=counts.wrong,
            repeated_frames=counts.doubled,
            squared_errors=squares - self._squares_saved,
        )

    def _unwrap(self, number: int) -> int:
        period = self._pattern.period
        if not self._next or 0 < self._total_frames <= period:
            return number
        frame = self._next + (number - self._next + period // 2) % period - period // 2
        # An outage seldom ends just after the numbers wrap, which is where a restart begins.
        lost_before_wrap = frame - number - self._next
        return number if lost_before_wrap > _RESTART_GAP + 4 * number else frame

    def _units(self, first: int, end: int) -> int:
        """The codewords or packets that the run has in these frames."""
        size = self._pattern.per_frame
        last = min(end * size, self._count) if self._count else end * size
        return max(0, last - first * size)

    def _count_frame(self, frame: int, payload: bytes) -> None:
        self._ledger.record(frame)
        units = self._units(frame, frame + 1)
        if not units:
            self._surplus += 1
            return
        errors = self._pattern.errors(payload, frame, units)
        self._right += units - errors
        self._squares_saved += units**2 - errors**2

    def _name_damaged_frames(self, end: int) -> None:
        """Takes the unnamed frames for those missing before `end`, if they are as many."""
        start = max(self._first, self._next)
        missing = -(-self._units(start, end) // self._pattern.per_frame)
        # A packet with a valid CRC is not damaged: it is someone else's.
        if missing == len(self._unnamed) and self._pattern.unit == "codeword":
            self._ledger.wrong -= missing
            for frame, payload in enumerate(self._unnamed, start):
                self._count_frame(frame, payload)
