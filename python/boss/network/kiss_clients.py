# SPDX-License-Identifier: GPL-3.0-or-later
"""Serves KISS to programs, however they connect."""

import asyncio
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Awaitable, Callable
from functools import partial
from typing import Protocol

from ..protocol.frames import Frame
from . import kiss
from .tally import Tally

READ_SIZE = 4096
_MAX_UNREAD = 1 << 20  # bytes that wait for one client
# Reticulum's least MTU, the one that suits most links, and room for its interface access code.
_RETICULUM_LEAST, _RETICULUM_USUAL, _RETICULUM_EXTRA = 500, 1064, 64

Send = Callable[[Frame], Awaitable[None]]


class Connection(Protocol):
    name: str

    async def read(self) -> bytes:
        """Empty once the program has left."""

    async def write(self, data: bytes) -> None: ...

    def close(self) -> None: ...


class _Client:
    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self.name = connection.name
        self.unread: deque[bytes] = deque()
        self.unread_bytes = 0
        self.has_unread = asyncio.Event()
        self.stalled = self.broken = False


class KissClients(ABC):
    """A `Port`, but for its name and `close`. Every client gets every frame that is received."""

    can_wait = True

    def __init__(self, mtu: int, tally: Tally) -> None:
        self._mtu = mtu
        self._too_long = f"{kiss.Fault.LENGTH.value}; {mtu} bytes fit"
        if (advised := min(_RETICULUM_USUAL, mtu - _RETICULUM_EXTRA)) >= _RETICULUM_LEAST:
            self._too_long += f"; in Reticulum's TCP interface, set fixed_mtu = {advised}"
        self._clients: set[_Client] = set()
        self._tally = tally
        tally.declare("clients", "refused_clients", "vanished_clients", "stalled_clients")

    @abstractmethod
    async def _accept(self, attend: Callable[[Connection], Awaitable[None]]) -> None:
        """Gives `attend` each new connection. Its result may be awaited, and ends with that."""

    async def serve(self, send: Send) -> None:
        sessions: set[asyncio.Task[None]] = set()
        failure = asyncio.get_running_loop().create_future()

        def ended(session: asyncio.Task[None]) -> None:
            sessions.discard(session)
            if not session.cancelled() and (error := session.exception()) and not failure.done():
                failure.set_exception(error)

        def start(work: Awaitable[None]) -> Awaitable[None]:
            sessions.add(session := asyncio.ensure_future(work))
            session.add_done_callback(ended)
            return session

        def attend(connection: Connection) -> Awaitable[None]:
            self._tally.add("clients")
            self._clients.add(client := _Client(connection))
            return start(self._attend(client, send))

        start(self._accept(attend))
        try:
            await failure
        finally:
            for session in sessions:
                session.cancel()
            await asyncio.gather(*sessions, return_exceptions=True)

    async def _attend(self, client: _Client, send: Send) -> None:
        # Apart, so that a client which sent and left still has all of its frames read.
        writing = asyncio.create_task(self._write(client))
        try:
            if not await self._read(client, send) or client.broken:
                self._tally.add("vanished_clients", f"the client at {client.name} has vanished")
        finally:
            self._clients.remove(client)
            for _ in client.unread:
                self._tally.add("undelivered")
            writing.cancel()
            try:
                await asyncio.wait([writing])
            finally:
                client.connection.close()

    async def _read(self, client: _Client, send: Send) -> bool:
        """Returns whether the client left in good order."""
        decoder = kiss.Decoder(self._mtu)
        while True:
            try:
                data = await client.connection.read()
            except OSError:
                return False
            if not data:
                return not decoder.within_frame
            for found in decoder.feed(data):
                if found is kiss.Fault.LENGTH:
                    self._tally.add("oversized_frames", self._too_long)
                elif isinstance(found, kiss.Fault):
                    self._tally.add("bad_frames", found.value)
                elif isinstance(found, kiss.Tagged):
                    on_sent = partial(self._post, client, kiss.acknowledgement(found.tag))
                    await send(Frame(found.frame, client, kiss.is_broadcast(found.frame), on_sent))
                else:
                    await send(Frame(found, client, kiss.is_broadcast(found)))
            # A read that need not wait lets nothing else run.
            await asyncio.sleep(0)

    async def _write(self, client: _Client) -> None:
        while await client.has_unread.wait():
            while client.unread:
                try:
                    await client.connection.write(client.unread[0])
                except OSError:
                    client.broken = True
                    return
                client.unread_bytes -= len(client.unread.popleft())
            client.has_unread.clear()
            client.stalled = False

    def deliver(self, frame: bytes) -> None:
        if not self._clients:
            self._tally.add("undelivered", "a frame has arrived, but no client is connected")
        data = kiss.encode(frame)
        for client in self._clients:
            self._post(client, data)

    def _post(self, client: _Client, data: bytes) -> None:
        if client.unread_bytes + len(data) <= _MAX_UNREAD:
            client.unread.append(data)
            client.unread_bytes += len(data)
            client.has_unread.set()
            return
        # It stays connected, as it may be a program that only sends.
        self._tally.add("undelivered")
        if not client.stalled:
            client.stalled = True
            self._tally.add(
                "stalled_clients", f"the client at {client.name} reads nothing and loses frames"
            )
