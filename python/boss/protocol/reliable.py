# SPDX-License-Identifier: GPL-3.0-or-later
"""A station that finds a partner, repeats what that misses, and chooses its rate.

It has no sessions. Segments are numbered on from the station's start, and every header says which
is the oldest that may still come, so either end can give up or come back at any time.
"""

import math
import random
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from operator import itemgetter

from .answers import DECODING, Answers
from .frames import Backlog, Burst, Direction, Frame
from .rate_choice import Rate, RateChoice
from .reliable_packets import (
    ANYONE,
    HEADER_BYTES,
    LENGTH_BYTES,
    WINDOW,
    Flag,
    Header,
    pack,
    unpack,
)
from .strangers import Strangers
from .windows import ReceiveWindow, Segment, SendWindow

OVERHEAD_BYTES = HEADER_BYTES + LENGTH_BYTES
MOST_TRIES = 10  # of a segment
# Polls without an answer until the partner is given up, and the same if it seems to have restarted.
_MOST_POLLS, _MOST_POLLS_IN_DOUBT = 10, 5
_MOST_CALLS = 6  # without an answer, after which frames go out as broadcasts
_CALL_AGAIN = 30.0  # seconds of silence, after which frames wait for calls again
_TRIES_AT_A_RATE = 3
_BACKOFF = 1 / 6  # of the longest burst, by which each poll waits longer than the last
_SPREAD = 8  # latencies
_HOST_SECONDS = 0.002  # for the host's reply to join the acknowledgement
_MOST_NEIGHBOURS = 16
_MOST_OVERTAKEN = WINDOW  # packets that may pass a weak one in the receiver
_COUNTS = "repeats given_up missed_packets broadcasts unpaired_frames echoes foreign_packets"


@dataclass
class _Neighbour:
    window: ReceiveWindow
    serial: int = 0
    snr_db: float = 0.0


def _size(frames: list[bytes]) -> int:
    return HEADER_BYTES + sum(LENGTH_BYTES + len(frame) for frame in frames)


class ReliableStation:
    """Appends the frames of other stations to `received`.

    A packet holds `longest` bytes, and takes `latency` seconds from host to host beside its air
    time. If the frequency is `shared`, the partners take turns.
    """

    def __init__(
        self,
        rates: Sequence[Rate],
        longest: int,
        latency: float,
        shared: bool,
        rng: random.Random | None = None,
    ) -> None:
        self._rates, self._longest, self._latency, self._shared = rates, longest, latency, shared
        self._longest_seconds = rates[0].seconds(longest)
        self._random = rng or random.Random()
        self._name = self._random.randrange(1, 1 << 24).to_bytes(len(ANYONE), "big")
        self.received: deque[bytes] = deque()
        self.outward, self.inward = Direction(), Direction()
        self.counts = dict.fromkeys(_COUNTS.split(), 0)
        self.partner: bytes | None = None
        self._neighbours: dict[bytes, _Neighbour] = {}  # the one heard last comes last
        self._strangers = Strangers()
        self._broadcasts: deque[tuple[bytes, int]] = deque(maxlen=_MOST_OVERTAKEN)  # delivered
        self._window = SendWindow()
        self._choice = RateChoice(rates, longest, shared)
        self._answers = Answers(latency)
        self._serial = self._heard_serial = 0
        self._recent: deque[tuple[int, int]] = deque(maxlen=4 * WINDOW)  # packets' rates and sizes
        self._polls = 0  # or calls, since the last answer
        self._backoff = 0.0
        self._doubts_partner = False
        self._last_heard = self._last_end = -math.inf
        # The answer that it owes.
        self._caller = ANYONE
        self._answer_at = math.inf
        self._was_polled = False
        # On a shared frequency.
        self._partners_turn = False
        self._silent_until = self._invited_until = -math.inf

    def air_seconds(self, frames: int, size: int, now: float) -> float:
        """For so many frames with `size` bytes in all, at the present rate."""
        mcs = self._choice.best(self._longest, now)
        packets = (size + frames * LENGTH_BYTES) / (self._longest - HEADER_BYTES)
        return packets * self._rates[mcs].seconds(self._longest)

    def is_invited(self, now: float) -> bool:
        """Whether the partner leaves the air to this station just now."""
        return now < self._invited_until

    def due(self, backlog: Backlog) -> float:
        """From when on it has something to send."""
        at_once = self._has_frames(backlog) or self._must_ask(backlog)
        wanted = -math.inf if at_once else min(self._answer_at, self._overdue_at(backlog))
        return max(wanted, self._silent_until)

    def burst(self, backlog: Backlog, now: float, start: float, turn_end: float) -> Burst:
        """The next burst, once it is due. It goes on the air at `start`, by the host's clock."""
        if not self.partner and now > self._last_end + _CALL_AGAIN:
            self._polls = 0
        overdue = now >= self._overdue_at(backlog)
        most_polls = _MOST_POLLS_IN_DOUBT if self._doubts_partner else _MOST_POLLS
        if overdue and self.partner and self._polls >= most_polls:
            self._lose_partner()
        flags, segment = 0, None
        frames: list[Frame] = []
        if overdue or self._must_ask(backlog):
            flags = Flag.POLL
            self._polls += 1
            # Two stations whose polls have collided must not repeat them in step.
            spread = self._random.uniform(0, _SPREAD * self._latency) if self._shared else 0
            self._backoff = self._polls * _BACKOFF * self._longest_seconds + spread
        elif self._has_frames(backlog) and not self._was_polled:
            flags, segment, frames = self._fill(backlog)
        contents = segment.frames if segment else [frame.data for frame in frames]
        size = _size(contents)
        mcs = self._rate_for(size, flags, segment, now)
        self._serial += 1
        self._recent.append((mcs, size))
        self._last_end = start + self._rates[mcs].seconds(size)
        if segment:
            segment.serial, segment.mcs, segment.lost = self._serial, mcs, False
            segment.tries += 1
        if segment or flags & Flag.POLL:
            self._answers.expect(self._serial, start, self._last_end)
        if not self.partner:
            self._answers.keep_latest(_MOST_CALLS)
        if contents or self.outward.mcs is None:
            self.outward.mcs = mcs
        if self._shared:
            flags |= self._pass_or_keep_turn(backlog, now, turn_end)
        payload = pack(self._header(flags, segment), contents)
        self._answer_at, self._was_polled, self._caller = math.inf, False, ANYONE
        return Burst(payload, mcs, frames, self._shared and not flags & Flag.MORE)

    def hear(self, payload: bytes, mcs: int, snr_db: float, now: float) -> None:
        if not (packet := unpack(payload)):
            self.counts["foreign_packets"] += 1
            return
        header, frames = packet
        if header.source == self._name:
            self.counts["echoes"] += 1
            return
        for_us = header.destination == self._name
        is_call = header.destination == ANYONE
        if header.flags & Flag.BROADCAST and (header.source, header.serial) not in self._broadcasts:
            self._broadcasts.append((header.source, header.serial))
            self._deliver(frames)
        if header.source != self.partner and self._strangers.is_third(header.source, now):
            return
        if for_us and not self.partner:
            # The answer tells it that it has a partner too.
            self.partner, self._polls, self._answer_at = header.source, 0, now
        if header.source == self.partner and not (for_us or is_call):
            self._lose_partner()
        elif header.source == self.partner or (is_call and not self.partner):
            self._attend(header, frames, mcs, snr_db, now)
        elif for_us or is_call:
            self._doubts_partner = True

    def give_up(self) -> None:
        """Counts the frames that are not acknowledged yet as given up."""
        self.counts["given_up"] += self._window.give_up_all()

    def _has_frames(self, backlog: Backlog) -> bool:
        """Whether any may go now."""
        frame = backlog.peek()
        if not self.partner:
            return frame is not None and (frame.broadcast or self._polls > _MOST_CALLS)
        if self._polls or self._partners_turn:
            return False
        if len(self._answers) >= self._choice.most_unanswered(self.outward.mcs or 0):
            return False
        fits = frame is not None and (frame.broadcast or self._window.has_room)
        return fits or self._window.first_lost() is not None

    def _must_ask(self, backlog: Backlog) -> bool:
        """Whether it needs an answer, and awaits none."""
        if self._polls:
            return False
        if not self.partner:
            frame = backlog.peek()
            return frame is not None and not frame.broadcast
        if self._answers or self._has_frames(backlog):
            return False
        return self._doubts_partner or self._window.receiver_waits_in_vain

    def _overdue_at(self, backlog: Backlog) -> float:
        if not self.partner and not (backlog.peek() and 0 < self._polls <= _MOST_CALLS):
            return math.inf
        since = self._answers.awaited_since(latest=self._shared or self._polls > 0)
        if since == math.inf and self.partner and self._neighbours[self.partner].window.held:
            return self._last_heard + 2 * (self._answers.patience + self._longest_seconds)
        backoff = self._backoff if self._polls else 0
        return max(since, self._last_heard) + self._answers.patience + backoff

    def _fill(self, backlog: Backlog) -> tuple[int, Segment | None, list[Frame]]:
        """Returns a packet's flags, its segment unless it is a broadcast, and its new frames."""
        if segment := self._window.first_lost():
            self.counts["repeats"] += 1
            self.outward.repeats += 1
            return Flag.REPEAT, segment, []
        frames = [backlog.pop()]
        room = self._longest - OVERHEAD_BYTES - len(frames[0].data)
        while (frame := backlog.peek()) and frame.broadcast == frames[0].broadcast:
            if (room := room - LENGTH_BYTES - len(frame.data)) < 0:
                break
            frames.append(backlog.pop())
        if self.partner and not frames[0].broadcast:
            return 0, self._window.add([frame.data for frame in frames]), frames
        self.counts["broadcasts" if frames[0].broadcast else "unpaired_frames"] += len(frames)
        self.outward.frame_bytes += sum(len(frame.data) for frame in frames)
        return Flag.BROADCAST | (0 if self.partner else Flag.POLL), None, frames

    def _rate_for(self, size: int, flags: int, segment: Segment | None, now: float) -> int:
        if flags & (Flag.POLL | Flag.BROADCAST) or self._was_polled or self._polls:
            return 0
        steps_down = segment.tries // _TRIES_AT_A_RATE if segment else 0
        return max(0, self._choice.best(size, now) - steps_down)

    def _pass_or_keep_turn(self, backlog: Backlog, now: float, turn_end: float) -> int:
        full = self.air_seconds(1, self._longest - OVERHEAD_BYTES, now)
        if self._last_end + full <= turn_end and self._has_frames(backlog):
            self._invited_until = self._last_end + self._latency
            return Flag.MORE
        self._invited_until = -math.inf
        self._partners_turn = bool(self._answers)
        return 0

    def _header(self, flags: int, segment: Segment | None) -> Header:
        oldest = self._window.oldest
        offset = segment.number - oldest if segment else 0
        destination = self.partner or self._caller
        header = Header(self._name, destination, flags, self._serial, oldest, offset)
        if not (heard := self._neighbours.get(destination)):
            return header
        return header._replace(
            expected=heard.window.expected,
            held=heard.window.held,
            heard_serial=heard.serial,
            heard_snr_db=heard.snr_db,
        )

    def _attend(
        self, header: Header, frames: list[bytes], mcs: int, snr_db: float, now: float
    ) -> None:
        """Takes a packet of the partner, or the call of one who could become that."""
        is_known = header.source in self._neighbours
        neighbour = self._neighbours.pop(header.source, _Neighbour(ReceiveWindow(header.oldest)))
        self._neighbours[header.source] = neighbour
        if len(self._neighbours) > _MOST_NEIGHBOURS:
            del self._neighbours[next(iter(self._neighbours))]
        is_late = is_known and (neighbour.serial - header.serial) % (1 << 16) < _MOST_OVERTAKEN
        if not is_late:
            neighbour.serial, neighbour.snr_db = header.serial, snr_db
        self.inward.snr_db = snr_db
        self.inward.repeats += bool(header.flags & Flag.REPEAT)
        if frames or self.inward.mcs is None:
            self.inward.mcs = mcs
        rate = self._rates[min(mcs, len(self._rates) - 1)]
        for_us = header.destination == self._name
        segment = frames if for_us and not header.flags & Flag.BROADCAST else []
        self._deliver(neighbour.window.take(header.oldest, header.offset, segment))
        if for_us:
            self._take_acknowledgement(header, rate.seconds(_size(frames)), now)
        if segment or header.flags & Flag.POLL:
            delay = 0 if self._shared else self._latency / 2
            if not (self.partner or is_known):
                # Several stations may hear a call.
                delay = self._random.uniform(1, 2) * self._latency
            self._caller = header.source
            self._answer_at = min(self._answer_at, now + delay)
            self._was_polled |= bool(header.flags & Flag.POLL)
        # What a packet says of turns is void if either station has sent since.
        if self._shared and not is_late and now > self._last_end:
            self._follow_turn(header, rate, now)

    def _follow_turn(self, header: Header, rate: Rate, now: float) -> None:
        self._partners_turn = False
        if header.flags & Flag.MORE:
            # Its next burst may go unnoticed.
            self._silent_until = now + (1 + DECODING) * rate.seconds(self._longest) + self._latency
            self._invited_until = -math.inf
        else:
            self._silent_until = now + _HOST_SECONDS
            if self.partner:
                self._invited_until = self._silent_until + self._latency

    def _take_acknowledgement(self, header: Header, air_seconds: float, now: float) -> None:
        self._last_heard, self._doubts_partner = now, False
        self._strangers.note_partner(header.source, now)
        age = (self._serial - header.heard_serial) % (1 << 16)
        serial = self._serial - age
        if serial > self._heard_serial and age < len(self._recent):
            self._heard_serial, self._polls, self._partners_turn = serial, 0, False
            self._choice.note_snr(self._recent[-1 - age][0], header.heard_snr_db, now)
            if delay := self._answers.settle(serial, now):
                # A poll or a short packet waits in the decoder behind the long one before it.
                mcs, size = max(islice(reversed(self._recent), age, age + 3), key=itemgetter(1))
                self._choice.note_delay(mcs, size, delay - air_seconds, now)
            self.outward.snr_db = header.heard_snr_db
        elif serial > self._heard_serial:
            serial = self._heard_serial
        for segment in self._window.acknowledge(header.expected, header.held, serial):
            self._choice.note_fate(segment.mcs, segment.lost, now)
            if not segment.lost:
                self.outward.frame_bytes += sum(map(len, segment.frames))
            elif segment.tries >= MOST_TRIES:
                self.counts["given_up"] += self._window.give_up(segment)

    def _deliver(self, frames: list[bytes]) -> None:
        self.received += frames
        self.inward.frame_bytes += sum(map(len, frames))

    def _lose_partner(self) -> None:
        assert self.partner
        frames, missing = self._neighbours[self.partner].window.stop_waiting()
        self._deliver(frames)
        self.counts["missed_packets"] += missing
        self.give_up()
        self.partner = self.outward.snr_db = self.inward.snr_db = None
        self._choice = RateChoice(self._rates, self._longest, self._shared)
        self._caller, self._answer_at = ANYONE, math.inf
        self._answers.keep_latest(1)
        self._partners_turn = self._doubts_partner = False
