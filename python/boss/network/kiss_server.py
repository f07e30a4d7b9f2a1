# SPDX-License-Identifier: GPL-3.0-or-later
"""Serves KISS over TCP to several programs at once."""

import asyncio
import socket
from collections.abc import Awaitable, Callable

from .kiss_clients import READ_SIZE, Connection, KissClients
from .tally import Tally

MAX_CLIENTS = 64
# Bytes. Left alone, the kernel would hold megabytes before a sender felt the link's pace.
_RECEIVE_BUFFER, _SEND_BUFFER = 1 << 15, 1 << 16
_ACCEPT_PAUSE = 0.1  # seconds


class _Socket:
    """A `Connection`."""

    def __init__(self, connection: socket.socket, name: str) -> None:
        self._socket, self.name = connection, name

    async def read(self) -> bytes:
        return await asyncio.get_running_loop().sock_recv(self._socket, READ_SIZE)

    async def write(self, data: bytes) -> None:
        await asyncio.get_running_loop().sock_sendall(self._socket, data)

    def close(self) -> None:
        self._socket.close()


def _endpoint(address: tuple[str, int]) -> str:
    host, port = address[:2]
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def _listen(host: str, port: int) -> socket.socket:
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
        # Many clients know "localhost" only by its IPv4 address.
        family, *_, address = min(found, key=lambda one: one[0] != socket.AF_INET)
        listener = socket.create_server(address, family=family)
    except (OSError, UnicodeError) as error:
        reason = str(getattr(error, "strerror", error)).partition(" (while")[0]
        raise OSError(f"cannot listen on {_endpoint((host, port))}: {reason}") from error
    listener.setblocking(False)
    # Connections inherit these.
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _RECEIVE_BUFFER)
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SEND_BUFFER)
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


class KissServer(KissClients):
    def __init__(self, host: str, port: int, mtu: int, tally: Tally) -> None:
        super().__init__(mtu, tally)
        self._listener = _listen(host, port)
        self.name = f"KISS on {_endpoint(self._listener.getsockname())}"

    def close(self) -> None:
        self._listener.close()

    async def _accept(self, attend: Callable[[Connection], Awaitable[None]]) -> None:
        while True:
            try:
                connection, address = await asyncio.get_running_loop().sock_accept(self._listener)
            except OSError as error:
                self._tally.add("refused_clients", f"a client cannot be taken: {error.strerror}")
                await asyncio.sleep(_ACCEPT_PAUSE)
                continue
            if len(self._clients) < MAX_CLIENTS:
                attend(_Socket(connection, _endpoint(address)))
            else:
                self._tally.add("refused_clients", f"{MAX_CLIENTS} clients are connected already")
                connection.close()
            await asyncio.sleep(0)
