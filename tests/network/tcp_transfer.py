# SPDX-License-Identifier: GPL-3.0-or-later
"""One end of a TCP transfer: (send | receive) ADDRESS BYTES. The sender prints the seconds.

Or of an endless one: `flood ADDRESS ALGORITHM`, or `drain ADDRESS SECONDS`, which then prints the
time and the size of each piece that came.
"""

import json
import random
import socket
import struct
import sys
import time
from contextlib import suppress

PORT = 5001


def flood(address, algorithm):
    with socket.socket() as connection, suppress(ConnectionError):
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_CONGESTION, algorithm.encode())
        # When it is killed, the kernel is not to go on sending.
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        connection.connect((address, PORT))
        while True:
            connection.sendall(bytes(1 << 16))


def drain(address, seconds):
    with socket.create_server((address, PORT)) as server:
        print("listening", flush=True)
        connection, _ = server.accept()
        pieces, end = [], time.monotonic() + float(seconds)
        with connection, suppress(TimeoutError):
            while (left := end - time.monotonic()) > 0:
                connection.settimeout(left)
                size = len(connection.recv(1 << 20))
                pieces.append((time.monotonic(), size))
        print(json.dumps({"start": end - float(seconds), "pieces": pieces}))


def main(role, address, size):
    data = random.Random(0).randbytes(int(size))
    if role == "send":
        started = time.monotonic()
        with socket.create_connection((address, PORT)) as connection:
            connection.sendall(data)
            assert connection.recv(1) == b"!"
        print(time.monotonic() - started)
        return
    with socket.create_server((address, PORT)) as server:
        print("listening", flush=True)
        connection, _ = server.accept()
        assert connection.makefile("rb").read(len(data)) == data
        connection.sendall(b"!")


if __name__ == "__main__":
    endless = {"flood": flood, "drain": drain}.get(sys.argv[1])
    endless(*sys.argv[2:]) if endless else main(*sys.argv[1:])
