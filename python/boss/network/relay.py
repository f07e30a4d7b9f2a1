# SPDX-License-Identifier: GPL-3.0-or-later
"""Carries frames between a port and the air."""

import asyncio
import signal
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Any, Protocol

from ..protocol.stations import Station
from .air import Air, Send
from .tally import Tally
from .turns import Turns

COUNTS = ("sent", "received", "bad_frames", "oversized_frames", "undelivered")


class Port(Protocol):
    """The host's side of a modem."""

    name: str

    async def serve(self, send: Callable[[bytes], Awaitable[None]]) -> None:
        """Gives `send` the host's frames until it is cancelled, and reads none while it waits."""

    def deliver(self, frame: bytes) -> None:
        """Hands the host a frame, or counts why not. It never waits."""

    def close(self) -> None: ...


class Relay:
    """`tally` has the COUNTS, and `slot` is as for `Turns`."""

    def __init__(self, port: Port, air: Air, tally: Tally, slot: float) -> None:
        self._port, self._air, self._tally = port, air, tally
        self._turns = Turns(slot, air.quiet_seconds)
        self._sender = Station()
        self._listener = Station() if air.loops_back else self._sender
        self._one_at_a_time = asyncio.Lock()

    def summary(self) -> dict[str, Any]:
        return self._tally.counts | self._listener.counts | self._air.summary()

    def run(self, ready: Callable[[], None]) -> None:
        """Returns after Ctrl-C, once the radio has sent what it holds."""
        asyncio.run(self._run(ready))

    async def _run(self, ready: Callable[[], None]) -> None:
        loop = asyncio.get_running_loop()
        ended: asyncio.Future[None] = loop.create_future()

        def end(error: Exception | None = None) -> None:
            with suppress(asyncio.InvalidStateError):
                ended.set_exception(error) if error else ended.set_result(None)

        def hear(payload: bytes) -> None:
            loop.call_soon_threadsafe(self._receive, payload)

        def fail(error: Exception) -> None:
            loop.call_soon_threadsafe(end, error)

        with self._air.running(hear, fail) as send:
            loop.add_signal_handler(signal.SIGINT, end)
            serving = asyncio.create_task(self._port.serve(lambda frame: self._send(frame, send)))
            ready()
            try:
                done, _ = await asyncio.wait([ended, serving], return_when=asyncio.FIRST_COMPLETED)
                done.pop().result()
            finally:
                # A second signal need not wait for the radio.
                loop.remove_signal_handler(signal.SIGINT)
                serving.cancel()
                await asyncio.gather(serving, return_exceptions=True)
                await loop.shutdown_default_executor()

    async def _send(self, frame: bytes, send: Send) -> None:
        payload = self._sender.pack(frame)
        clock = asyncio.get_running_loop().time
        # The lock serves in order, so clients take turns frame by frame.
        async with self._one_at_a_time:
            try:
                while delay := self._turns.delay(clock()):
                    await asyncio.sleep(delay)
            except asyncio.CancelledError:
                self._tally.warn("frames were still waiting for the link, and are not sent")
                raise
            self._turns.take(clock(), self._air.burst_seconds(len(payload)))
            self._tally.add("sent")
            await asyncio.to_thread(send, payload)

    def _receive(self, payload: bytes) -> None:
        if frame := self._listener.unpack(payload):
            self._tally.add("received")
            self._port.deliver(frame)
