# SPDX-License-Identifier: GPL-3.0-or-later
"""A Linux network interface whose IP packets cross the link."""

import errno
import fcntl
import os
import re
import socket
import struct
from collections.abc import AsyncIterator, Awaitable, Callable
from pathlib import Path

from ..errors import InputError
from ..protocol.frames import Frame
from .readiness import until_ready
from .tally import Tally

# From linux/if_tun.h, linux/if.h and linux/sockios.h.
_TUNSETIFF, _IFF_TUN, _IFF_NO_PI, _IFF_UP = 0x400454CA, 0x0001, 0x1000, 0x0001
_SIOCGIFFLAGS, _SIOCSIFFLAGS, _SIOCSIFMTU = 0x8913, 0x8914, 0x8922
_SIOCGIFADDR, _SIOCGIFNETMASK = 0x8915, 0x891B
_FLAGS, _NUMBER = struct.Struct("16sH22x"), struct.Struct("16si20x")  # struct ifreq
_ADDRESS = struct.Struct(">16s4xI16x")

_NAME = re.compile(r"(?!\.\.?$)[\w.-]{1,15}", re.ASCII)
_LEAST_MTU = 68  # of IPv4
_LONGEST_PACKET = 1 << 16
_BATCH = 32  # packets that are read before anything else may run
# By IP version: where the source address starts, and its length. The destination follows.
_ADDRESSES = {4: (12, 4), 6: (8, 16)}
_TCP, _UDP = b"\x06", b"\x11"
_ALL_ONES = 0xFFFFFFFF


def mirrored(packet: bytes) -> bytes:
    """Swaps source and destination, which changes no checksum."""
    start, length = _ADDRESSES.get(packet[0] >> 4, (0, 0))
    middle, end = start + length, start + 2 * length
    return packet[:start] + packet[middle:end] + packet[start:middle] + packet[end:]


def flow_of(packet: bytes) -> bytes:
    """Its protocol, its addresses and any ports."""
    if packet[0] >> 4 == 4:
        protocol, addresses, start = packet[9:10], packet[12:20], 4 * (packet[0] & 15)
        is_fragment = int.from_bytes(packet[6:8], "big") & 0x3FFF
    else:
        protocol, addresses, start, is_fragment = packet[6:7], packet[8:40], 40, False
    has_ports = protocol in (_TCP, _UDP) and not is_fragment
    return protocol + addresses + packet[start : start + 4] * has_ports


def _explained(name: str, error: OSError) -> OSError:
    reasons = {
        errno.ENOENT: "this system has no /dev/net/tun",
        errno.EBUSY: "another program has it open",
        errno.EINVAL: "an interface of another kind has that name",
    }
    reason = reasons.get(error.errno or 0, error.strerror)
    if isinstance(error, PermissionError):
        reason = f"run as root, or first run: sudo ip tuntap add {name} mode tun user $USER"
    return OSError(f"cannot open the interface {name}: {reason}")


def _open(name: str) -> int:
    if not _NAME.fullmatch(name):
        raise InputError(
            f"the interface's name is {name!r}; it must be 1 to 15 letters or digits, such as boss0"
        )
    file = None
    try:
        file = os.open("/dev/net/tun", os.O_RDWR | os.O_NONBLOCK)
        fcntl.ioctl(file, _TUNSETIFF, _FLAGS.pack(name.encode(), _IFF_TUN | _IFF_NO_PI))
    except OSError as error:
        if file is not None:
            os.close(file)
        raise _explained(name, error) from error
    return file


def _bring_up(name: bytes, mtu: int) -> None:
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as control:
        fcntl.ioctl(control, _SIOCSIFMTU, _NUMBER.pack(name, mtu))
        _, flags = _FLAGS.unpack(fcntl.ioctl(control, _SIOCGIFFLAGS, _FLAGS.pack(name, 0)))
        fcntl.ioctl(control, _SIOCSIFFLAGS, _FLAGS.pack(name, flags | _IFF_UP))


class TunInterface:
    """A `Port`. With `mirror`, this host answers for every address that it sends to."""

    can_wait = False

    def __init__(self, name: str, mtu: int, tally: Tally, mirror: bool = False) -> None:
        if mtu < _LEAST_MTU:
            raise InputError(f"this link carries frames of {mtu} bytes, and IP needs {_LEAST_MTU}")
        self._file = _open(name)
        self.name = f"interface {name}"
        self._interface, self._mtu, self._tally, self._mirror = name, mtu, tally, mirror
        tally.declare("queue_drops")
        self._earlier_drops = self._kernel_drops()
        try:
            _bring_up(name.encode(), mtu)
        except PermissionError:
            tally.warn(
                f"only root can set up {name}; if that is not done yet, run: "
                f"sudo ip link set {name} mtu {mtu} up"
            )

    def _kernel_drops(self) -> int:
        """The packets that found the interface's queue full."""
        for line in Path("/proc/thread-self/net/dev").read_text(errors="replace").splitlines():
            name, _, figures = line.partition(":")
            if name.strip() == self._interface:
                return int(figures.split()[11])
        return 0

    def close(self) -> None:
        self._tally.counts["queue_drops"] += max(0, self._kernel_drops() - self._earlier_drops)
        os.close(self._file)

    def _is_broadcast(self, packet: bytes) -> bool:
        """Multicasts count too."""
        if packet[0] >> 4 != 4:
            return packet[24:25] == b"\xff"
        destination = int.from_bytes(packet[16:20], "big")
        if destination >> 28 == 0xE or destination == _ALL_ONES:
            return True
        # A subnet's broadcast address ends in at least two ones.
        return destination & 3 == 3 and destination == self._subnet_broadcast()

    def _subnet_broadcast(self) -> int | None:
        request = _ADDRESS.pack(self._interface.encode(), 0)
        try:
            with socket.socket() as control:
                address, mask = (
                    int(_ADDRESS.unpack(fcntl.ioctl(control, what, request))[1])
                    for what in (_SIOCGIFADDR, _SIOCGIFNETMASK)
                )
        except OSError:
            return None
        return None if mask & 3 else address | (_ALL_ONES ^ mask)

    async def _packets(self) -> AsyncIterator[bytes]:
        while True:
            await until_ready(self._file)
            for _ in range(_BATCH):
                try:
                    packet = os.read(self._file, _LONGEST_PACKET)
                except BlockingIOError:
                    break
                except OSError as error:
                    raise OSError(f"the {self.name} has been removed") from error
                yield packet

    async def serve(self, send: Callable[[Frame], Awaitable[None]]) -> None:
        async for packet in self._packets():
            if len(packet) <= self._mtu:
                flow, broadcast = flow_of(packet), self._is_broadcast(packet)
                await send(Frame(packet, flow, broadcast, is_tcp=flow.startswith(_TCP)))
            else:
                self._tally.add(
                    "oversized_frames",
                    f"a packet has {len(packet)} bytes; set the interface's MTU to {self._mtu}",
                )

    def deliver(self, frame: bytes) -> None:
        try:
            os.write(self._file, mirrored(frame) if self._mirror else frame)
        except OSError as error:
            if error.errno == errno.EINVAL:
                self._tally.add("bad_frames", "a frame has arrived that is no IP packet")
            else:
                self._tally.add("undelivered", f"the {self.name} takes nothing; is it down?")
