# SPDX-License-Identifier: GPL-3.0-or-later
"""Serves KISS on a pseudo-terminal, for programs that want a serial port."""

import asyncio
import errno
import os
import select
import termios
import tty
from collections.abc import Awaitable, Callable
from contextlib import suppress
from pathlib import Path

from ..errors import InputError
from .kiss_clients import READ_SIZE, Connection, KissClients
from .readiness import until_ready
from .tally import Tally

_LOOK_INTERVAL = 0.02  # seconds; the kernel tells when a program leaves, but not when one comes


class _Terminal:
    """A `Connection`, which serves each program that opens the port in its turn."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.file, far_end = os.openpty()
        self.device = Path(os.ttyname(far_end))
        os.close(far_end)
        os.set_blocking(self.file, False)
        self.close()

    def events(self) -> int:
        """POLLHUP is among them while no program has the port open."""
        poll = select.poll()
        poll.register(self.file, select.POLLIN)
        return sum(events for _, events in poll.poll(0))

    async def read(self) -> bytes:
        while True:
            await until_ready(self.file)
            try:
                return os.read(self.file, READ_SIZE)
            except BlockingIOError:
                continue
            except OSError:
                return b""

    async def write(self, data: bytes) -> None:
        while data:
            try:
                data = data[os.write(self.file, data) :]
            except BlockingIOError:
                if self.events() & select.POLLHUP:
                    raise BrokenPipeError(errno.EPIPE) from None
                await until_ready(self.file, to_write=True)

    def close(self) -> None:
        """Leaves the next program a raw port that holds no old frames."""
        # The last one may have locked the port, or changed its line discipline.
        with suppress(OSError, termios.error):
            far_end = os.open(self.device, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
            try:
                tty.setraw(far_end, termios.TCSANOW)
                termios.tcflush(far_end, termios.TCIFLUSH)
            finally:
                os.close(far_end)


def _link(path: Path, device: Path) -> None:
    # A modem that was killed leaves a link to a port that is gone, or whose number is now ours.
    target = path.readlink() if path.is_symlink() else None
    if target and target.parent == device.parent and (target == device or not target.exists()):
        path.unlink()
    try:
        path.symlink_to(device)
    except FileExistsError:
        raise InputError(f"{path} exists; remove it, or give --kiss-pty another path") from None
    except OSError as error:
        raise OSError(f"cannot make the serial port {path}: {error.strerror}") from error


class KissPty(KissClients):
    """`path` is a link to the port, for as long as that is open."""

    def __init__(self, path: str, mtu: int, tally: Tally) -> None:
        super().__init__(mtu, tally)
        self.name = f"KISS on {path}"
        self._path, self._terminal = Path(path), _Terminal(path)
        try:
            _link(self._path, self._terminal.device)
        except Exception:
            os.close(self._terminal.file)
            raise

    def close(self) -> None:
        with suppress(OSError):
            if self._path.readlink() == self._terminal.device:
                self._path.unlink()
        os.close(self._terminal.file)

    async def _accept(self, attend: Callable[[Connection], Awaitable[None]]) -> None:
        while True:
            # A program may have come, written and left.
            if self._terminal.events() != select.POLLHUP:
                await attend(self._terminal)
            await asyncio.sleep(_LOOK_INTERVAL)
