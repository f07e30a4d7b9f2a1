# SPDX-License-Identifier: GPL-3.0-or-later
"""Carries frames between a port and the air."""

from __future__ import annotations

import asyncio
import math
import signal
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Protocol

from ..protocol.frames import Burst, Frame
from .air import Air, Send
from .modem import Modem, Timing
from .tally import Tally

if TYPE_CHECKING:
    from ..packets import Packet

COUNTS = ("sent", "received", "bad_frames", "oversized_frames", "undelivered")
_TICK = 1.0  # seconds


class Port(Protocol):
    """The host's side of a modem."""

    name: str
    can_wait: bool
    """Whether each of its flows can be held up without holding up the others."""

    async def serve(self, send: Callable[[Frame], Awaitable[None]]) -> None:
        """Gives `send` the host's frames until it is cancelled. A flow waits while that does."""

    def deliver(self, frame: bytes) -> None:
        """Hands the host a frame, or counts why not. It never waits."""

    def close(self) -> None: ...


class Relay:
    """`tally` has the COUNTS, and `timing` and `auto` are as for `Modem`."""

    def __init__(self, port: Port, air: Air, tally: Tally, timing: Timing, auto: bool) -> None:
        self._port, self._air, self._tally = port, air, tally
        # Through a loopback, the host sends with one modem and receives with another.
        self._modems = [
            Modem(air.link, auto, timing, air.quiet_seconds, tally)
            for _ in range(1 + air.loops_back)
        ]
        self._sender, self._listener = self._modems[0], self._modems[-1]
        self.directions = self._sender.station.outward, self._listener.station.inward
        self._news, self._progress = asyncio.Event(), asyncio.Event()

    def summary(self) -> dict[str, Any]:
        counts = self._tally.counts | self._sender.station.counts | self._air.summary()
        return counts | {"echoes": 0} if self._air.loops_back else counts

    def run(self, ready: Callable[[], None], tick: Callable[[float], None] | None = None) -> None:
        """Returns after Ctrl-C, once the radio has sent what it holds.

        `tick` gets the time once a second.
        """
        try:
            asyncio.run(self._run(ready, tick))
        finally:
            self._sender.station.give_up()
            if self._sender.queue.frames:
                self._tally.warn("frames were still waiting for the link, and are not sent")

    async def _run(self, ready: Callable[[], None], tick: Callable[[float], None] | None) -> None:
        loop = asyncio.get_running_loop()
        ended: asyncio.Future[None] = loop.create_future()
        heard: asyncio.Queue[Packet] = asyncio.Queue()

        def end(error: Exception | None = None) -> None:
            with suppress(asyncio.InvalidStateError):
                ended.set_exception(error) if error else ended.set_result(None)

        def hear(packet: Packet) -> None:
            loop.call_soon_threadsafe(heard.put_nowait, packet)

        def fail(error: Exception) -> None:
            loop.call_soon_threadsafe(end, error)

        with self._air.running(hear, fail) as send:
            loop.add_signal_handler(signal.SIGINT, end)
            work = [self._port.serve(self._take), self._transmit(send), self._receive(heard)]
            tasks = list(map(asyncio.create_task, work + ([_keep_ticking(tick)] if tick else [])))
            ready()
            try:
                done, _ = await asyncio.wait([ended, *tasks], return_when=asyncio.FIRST_COMPLETED)
                done.pop().result()
            finally:
                # A second signal need not wait for the radio.
                loop.remove_signal_handler(signal.SIGINT)
                for task in tasks:
                    task.cancel()
                await asyncio.gather(*tasks, return_exceptions=True)
                await loop.shutdown_default_executor()

    async def _take(self, frame: Frame) -> None:
        if self._port.can_wait:
            while not self._sender.has_room(frame.flow, time.monotonic()):
                self._progress.clear()
                await self._progress.wait()
            self._sender.queue.add(frame)
        else:
            self._sender.offer(frame, time.monotonic())
        self._news.set()

    async def _transmit(self, send: Send) -> None:
        loop = asyncio.get_running_loop()
        while True:
            self._news.clear()
            wait = math.inf
            for modem in self._modems:
                burst = modem.next_burst(time.monotonic(), self._air.unsent_seconds())
                if not isinstance(burst, Burst):
                    wait = min(wait, burst)
                    continue
                wait = 0
                self._progress.set()
                await asyncio.to_thread(send, burst.payload, burst.mcs)
                if owed := [frame.on_sent for frame in burst.frames if frame.on_sent]:
                    left = modem.busy_until + self._air.latency - time.monotonic()
                    loop.call_later(left, _call_in_order, owed)
            if wait:
                alarm = loop.call_later(min(wait, _TICK), self._news.set)
                await self._news.wait()
                alarm.cancel()
            self._deliver()

    async def _receive(self, heard: asyncio.Queue[Packet]) -> None:
        while True:
            packet = await heard.get()
            mcs, snr_db = packet.meta["mcs"], packet.meta["snr_db"]
            for modem in self._modems:
                modem.hear(packet.payload, mcs, snr_db, time.monotonic())
            self._deliver()
            self._news.set()

    def _deliver(self) -> None:
        frames = self._listener.station.received
        while frames:
            self._tally.add("received")
            self._port.deliver(frames.popleft())


def _call_in_order(functions: list[Callable[[], None]]) -> None:
    for function in functions:
        function()


async def _keep_ticking(tick: Callable[[float], None]) -> None:
    while True:
        tick(time.monotonic())
        await asyncio.sleep(_TICK)
