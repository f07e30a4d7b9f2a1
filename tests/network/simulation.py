# SPDX-License-Identifier: GPL-3.0-or-later
"""Modems on a simulated clock and a simulated air, which loses, doubles and delays bursts."""

import heapq
import itertools
import math
import random
from functools import cache
from typing import NamedTuple

from gnuradio import boss
from gnuradio.boss.network.modem import Modem, Timing, frame_room
from gnuradio.boss.network.tally import Tally
from gnuradio.boss.protocol.frames import Burst, Frame
from gnuradio.boss.protocol.rate_choice import THRESHOLDS_DB

LINK = boss.Link.preset("boss-ldpc", sample_rate=1e6)
LINKS = [LINK.replace(mcs=mcs) for mcs in range(7)]
ROOM = frame_room(LINK, auto=True)
PADDING = 400e-6  # seconds
LONGEST = LINK.burst_length(1500) / 1e6


@cache
def seconds_of(mcs, size):
    return LINKS[mcs].burst_length(size) / 1e6


def snr_at(mcs, snr_db):
    """All SNRs of the simulation are those that a burst of rate 0 would have."""
    return snr_db + LINK.papr_db - LINKS[mcs].papr_db


def chance(mcs, size, snr_db):
    """That a packet arrives. A short one has a higher and softer threshold."""
    margin = snr_at(mcs, snr_db) - THRESHOLDS_DB[mcs]
    steps = (margin + 0.15) / 0.07 if size > 300 else (margin + 0.1) / 0.25
    return 1 / (1 + math.exp(min(-steps, 50)))


def best_fixed_rate(snr_db):
    """In bit/s of payload."""
    return max(chance(mcs, 1500, snr_db) * 12000 / seconds_of(mcs, 1500) for mcs in range(7))


class Emission(NamedTuple):
    start: float
    end: float
    sender: object
    burst: Burst
    audible: bool


class Node:
    """A modem and its host. `on_frame` gets the frames that arrive, which `got` also keeps."""

    def __init__(self, world, auto=True):
        self.world, self.on, self.got, self.warnings = world, True, [], []
        self.on_frame = lambda frame: None
        self._sources, self._wakes, self.decodes_until = {}, 0, 0
        self.tally = Tally(self.warnings.append)
        timing = Timing(world.slot, world.shared, PADDING + world.flush)
        self.modem = Modem(LINK, auto, timing, world.quiet_seconds, self.tally, world.random)
        self.station = self.modem.station

    def send(self, data, flow=None, broadcast=False):
        self.modem.offer(Frame(data, flow, broadcast), self.world.now)
        self.wake()

    def stream(self, frames, flow="stream"):
        """Sends these as a KISS client does, as fast as the modem takes them."""
        self._sources[flow] = iter(frames)
        self.wake()

    def hear(self, burst, snr_db):
        if self.on:
            self.modem.hear(burst.payload, burst.mcs, snr_db, self.world.now)
            self.wake()

    def wake(self, after=0.0):
        self._wakes += 1
        self.world.after(after, self._step, self._wakes)

    def _step(self, wake):
        if wake != self._wakes or not self.on:
            return
        now = self.world.now
        while self.station.received:
            self.got.append((now, self.station.received.popleft()))
            self.on_frame(self.got[-1][1])
        for flow, frames in self._sources.items():
            while self.modem.has_room(flow, now) and (data := next(frames, None)):
                self.modem.queue.add(Frame(data, flow))
        start = max(now, self.modem.busy_until)
        result = self.modem.next_burst(now)
        if isinstance(result, Burst):
            self.world.emit(self, result, start)
            self.wake()
        elif result < math.inf:
            self.wake(result + 1e-6)

    @property
    def frames(self):
        return [frame for _, frame in self.got]


class World:
    """`snr_db` may be a function of the time. `echoes_db` raises all thresholds but the lowest.

    A burst takes `latency` seconds from host to host, which the modems take to be `slot`.
    Of the bursts, `lose` are not heard, `double` are heard twice, and `late` up to 250 ms late.
    """

    def __init__(self, snr_db, shared=False, seed=0, latency=0.02, slot=0.02, flush=0, **faults):
        self.snr_db, self.shared, self.slot, self.flush = snr_db, shared, slot, flush
        self._latency = latency
        self.faults = {"lose": 0, "double": 0, "late": 0, "echoes_db": 0} | faults
        self.drops = lambda burst: False
        self.decoding_seconds = lambda burst: 0
        self.random = random.Random(seed)
        self.now, self.nodes, self.emissions = 0.0, [], []
        self._events, self._order = [], itertools.count()

    def node(self, auto=True):
        self.nodes.append(Node(self, auto))
        return self.nodes[-1]

    def after(self, seconds, action, *arguments):
        heapq.heappush(self._events, (self.now + seconds, next(self._order), action, arguments))

    def run(self, seconds):
        end = self.now + seconds
        while self._events and self._events[0][0] <= end:
            self.now, _, action, arguments = heapq.heappop(self._events)
            action(*arguments)
        self.now = end

    def quiet_seconds(self):
        then = self.now - self._latency
        ends = (one.end for one in self.emissions[-30:] if one.audible and one.start <= then)
        return max(0, then - max(ends, default=-math.inf))

    def _snr_now(self):
        return self.snr_db(self.now) if callable(self.snr_db) else self.snr_db

    def emit(self, sender, burst, start):
        end = start + seconds_of(burst.mcs, len(burst.payload))
        audible = self.random.random() >= self.faults["lose"] and self._snr_now() > -13
        self.emissions.append(Emission(start, end, sender, burst, audible))
        if audible and not self.drops(burst):
            self.after(end + self._latency - self.now, self._arrive, self.emissions[-1])

    def _arrive(self, emission):
        burst, draw = emission.burst, self.random.random
        if self.shared and any(
            one.sender is not emission.sender
            and one.start < emission.end > emission.start < one.end
            for one in self.emissions[-30:]
        ):
            return
        snr_db = self._snr_now()
        effective = snr_db - self.faults["echoes_db"] * (burst.mcs > 0)
        for node in self.nodes:
            if node is emission.sender and not self.shared:
                continue
            if draw() < chance(burst.mcs, len(burst.payload), effective):
                measured = self.random.gauss(snr_at(burst.mcs, snr_db), 0.3)
                node.decodes_until = max(node.decodes_until, self.now)
                node.decodes_until += self.decoding_seconds(burst) * (node is not emission.sender)
                late = 0.25 * draw() * (draw() < self.faults["late"])
                late += node.decodes_until - self.now
                self.after(late, node.hear, burst, measured)
                if draw() < self.faults["double"]:
                    self.after(0.25 * draw(), node.hear, burst, measured)


def numbered(size, count=None, label=b"d"):
    numbers = itertools.count() if count is None else range(count)
    return (label + b"%*d" % (size - 1, number) for number in numbers)


def transfer(sender, receiver):
    """An endless one. The receiver's host answers each frame with 52 bytes, as TCP does."""
    earlier = receiver.on_frame

    def answer(frame):
        earlier(frame)
        if frame.startswith(b"d"):
            receiver.send(b"a" * 52, "answers")

    receiver.on_frame = answer
    sender.stream(numbered(ROOM))


def goodput(node, start, end):
    """In bit/s, without the headers of TCP and IP."""
    sizes = (len(frame) - 52 for at, frame in node.got if start <= at < end and frame[:1] == b"d")
    return 8 * sum(sizes) / (end - start)


def ping(world, sender, receiver, count, interval=0.37):
    """Returns the list that will hold the round trips."""
    sent, trips = {}, []
    earlier = sender.on_frame, receiver.on_frame

    def ask(frame):
        sent[frame[1:]] = world.now
        sender.send(frame, "ping")

    def note(frame):
        earlier[0](frame)
        if frame.startswith(b"r"):
            trips.append(world.now - sent.pop(frame[1:]))

    def reply(frame):
        earlier[1](frame)
        if frame.startswith(b"p"):
            receiver.send(b"r" + frame[1:], "ping")

    sender.on_frame, receiver.on_frame = note, reply
    for number, frame in enumerate(numbered(84, count, b"p")):
        world.after(number * interval, ask, frame)
    return trips
