# SPDX-License-Identifier: GPL-3.0-or-later
"""A modem without its input and output: the queue, the protocol, and the turns on the air."""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Hashable
from functools import cache, partial
from typing import TYPE_CHECKING, NamedTuple

from ..errors import InputError
from ..protocol import reliable, stations
from ..protocol.frames import Burst, Frame
from ..protocol.rate_choice import THRESHOLDS_DB, Rate
from ..protocol.reliable_packets import unpack
from ..protocol.signatures import STATION, room_after
from .flows import FlowQueue
from .tally import Tally
from .turns import Turns

if TYPE_CHECKING:
    from ..link import Link

_TURN = 1.9  # of the lowest rate's longest bursts. A ping may wait for one burst and one turn.
_LEAST_TURN = 10  # slots, or changing turns would take most of the time
_QUEUE = 2  # turns; TCP must be able to fill one while the other station has its own
# In full packets at the present rate. TCP begins with ten at once.
_CLIENT_QUEUE, _FIRST_WINDOW = 2, 12
# One drop slows TCP down. A fifth of its packets would make BBR hold its rate for many seconds, as
# behind a policer. So up to this many times the queue's limit, it loses only one in so many.
_TCP_GRACE, _TCP_DROP_INTERVAL = 3, 10
_TROUBLES = {
    "given_up": "a frame was not acknowledged, and is given up",
    "unpaired_frames": "no station answers that is free to be the partner; frames go out once",
}


class Timing(NamedTuple):
    """All are in seconds."""

    latency: float  # from handing over a frame until another station has noticed it
    shared: bool  # whether stations take turns, with the latency as their slot
    gap: float = 0  # the air time of a burst's padding and flush


def frame_room(link: Link, auto: bool) -> int:
    """The most bytes in a frame. Refuses a link that cannot serve."""
    if auto and (link.format, link.waveform) != (2, "ofdm"):
        raise InputError("--mcs auto needs the rates of --link boss-ldpc: format 2, on OFDM")
    return room_after(reliable.OVERHEAD_BYTES if auto else stations.HEADER_BYTES, link)


def _rates(link: Link, gap: float) -> dict[int, Rate]:
    """Those that the link has."""

    def seconds(link: Link, payload_bytes: int) -> float:
        return link.burst_length(payload_bytes) / link.sample_rate + gap

    rates = {}
    for mcs in range(len(THRESHOLDS_DB)):
        try:
            one = link.replace(mcs=mcs)
        except InputError:
            break
        rates[mcs] = Rate(10 * math.log10(one.burst_power), cache(partial(seconds, one)))
    return rates


class Modem:
    """With `auto` it acknowledges and chooses its rate. `quiet_seconds` is as for `Turns`."""

    def __init__(
        self,
        link: Link,
        auto: bool,
        timing: Timing,
        quiet_seconds: Callable[[], float],
        tally: Tally,
        rng: random.Random | None = None,
    ) -> None:
        self._auto, self._tally, self._room = auto, tally, frame_room(link, auto)
        self._rates = _rates(link, timing.gap)
        self.station: reliable.ReliableStation | stations.PlainStation
        if auto:
            self.station = reliable.ReliableStation(
                [*self._rates.values()], link.max_payload, timing.latency, timing.shared, rng
            )
        else:
            self.station = stations.PlainStation(link.mcs, self._rates[link.mcs].seconds)
        longest = self._rates[0].seconds(link.max_payload)
        turn = max(_TURN * longest, _LEAST_TURN * timing.latency)
        self._queue_seconds = _QUEUE * turn
        self._turns = Turns(timing.latency if timing.shared else 0, turn, quiet_seconds, rng)
        self.queue = FlowQueue(self._room)
        self._since_drop = 0
        tally.declare("sent", "queue_drops", "other_mode", *(_TROUBLES if auto else ()))

    @property
    def busy_until(self) -> float:
        """When the last burst ends, but for the radio's latency."""
        return self._turns.busy_until

    def has_room(self, flow: Hashable, now: float) -> bool:
        """Whether to take another frame of a flow that can wait."""
        full = self.station.air_seconds(1, self._room, now)
        return self.station.air_seconds(*self.queue.waiting(flow), now) < _CLIENT_QUEUE * full

    def offer(self, frame: Frame, now: float) -> None:
        """Queues a frame of a flow that cannot wait. What would stay too long is dropped."""
        queue = self.queue
        queue.add(frame)
        limit = max(
            self._queue_seconds, _FIRST_WINDOW * self.station.air_seconds(1, self._room, now)
        )
        self._since_drop += 1
        while (waiting := self.station.air_seconds(queue.frames, queue.size, now)) > limit:
            victim = queue.next_to_drop()
            is_spared = victim.is_tcp and self._since_drop < _TCP_DROP_INTERVAL
            if is_spared and waiting <= _TCP_GRACE * limit:
                break
            self._since_drop = 0
            queue.drop(victim.flow)
            self._tally.add("queue_drops")

    def next_burst(self, now: float, unsent_seconds: float = 0) -> Burst | float:
        """The burst to send now, or else the seconds after which to ask again.

        A new frame or packet is also a reason to ask. `unsent_seconds` is as in `Air`.
        """
        self._turns.note_unsent(now, unsent_seconds)
        if (wait := self.station.due(self.queue) - now) > 0:
            self._turns.withdraw()
            return wait
        if wait := self._turns.delay(now, self.station.is_invited(now)):
            return wait
        start = max(now, self.busy_until)
        burst = self.station.burst(self.queue, now, start, self._turns.turn_end(now))
        self._turns.take(now, self._rates[burst.mcs].seconds(len(burst.payload)), burst.ends_turn)
        self._tally.counts["sent"] += len(burst.frames)
        self._tell_troubles()
        return burst

    def hear(self, payload: bytes, mcs: int, snr_db: float, now: float) -> None:
        """Frames that are due then wait in the station's `received`."""
        if payload.startswith(STATION) if self._auto else unpack(payload):
            kind = "without" if self._auto else "with"
            self._tally.add(
                "other_mode",
                f"a station {kind} --mcs auto is heard, and ignored; give it to both or to neither",
            )
        else:
            self.station.hear(payload, mcs, snr_db, now)
            self._tell_troubles()

    def _tell_troubles(self) -> None:
        for name, trouble in _TROUBLES.items():
            while self._tally.counts.get(name, 0) < self.station.counts.get(name, 0):
                self._tally.add(name, trouble)
