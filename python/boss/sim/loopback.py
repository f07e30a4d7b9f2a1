# SPDX-License-Identifier: GPL-3.0-or-later
"""The flowgraph of transmitter, simulated channel and receiver."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO

from gnuradio import gr

from .._phy import DEFAULT_MAX_CFO
from ..blocks import packet_sink, receiver, transmitter
from ..channels import channel_model
from ..link import Link
from ..packets import Packet
from ..protocol.counts import Counts, Ledger

# Message ports have no back-pressure, so the sender waits while this many packets are unwritten.
_BACKLOG = 256
_QUEUE_SIZE = 64
_MOST_IN_FLIGHT = 1 << 14  # packets; far more than the flowgraph's buffers hold


class Loopback:
    """`source` is a block that gives bursts, and `channel` the settings of a `channel_model`."""

    def __init__(
        self,
        link: Link,
        source: Any,
        on_packet: Callable[[Packet], object],
        max_cfo: float = DEFAULT_MAX_CFO,
        **channel: Any,
    ) -> None:
        self.source = source
        self._air = channel_model(link, **channel)
        antennas = channel.get("antennas", 1)
        self.receiver = receiver(link, max_cfo, antennas)
        self._sink = packet_sink(on_packet)
        self.graph = gr.top_block("boss_loopback")
        self.graph.connect(source, self._air)
        for antenna in range(antennas):
            self.graph.connect((self._air, antenna), (self.receiver, antenna))
        self.graph.msg_connect(self.receiver, "pdus", self._sink, "pdus")

    def tap(self, block: Any) -> None:
        """Gives a sink the same samples as the receiver's first antenna."""
        self.graph.connect(self._air, block)

    @contextmanager
    def sending(self) -> Iterator[Callable[[bytes], bool]]:
        """Yields the `send` of a source that is a `transmitter`, and ends when all is through."""
        self.graph.start()
        try:
            yield self.source.send
        except BaseException:
            self.graph.stop()
            raise
        finally:
            self.source.finish()
            self.graph.wait()


class FileLoopback:
    """Sends any payloads through a `Loopback`, and checks what arrives in bounded memory."""

    def __init__(self, link: Link, max_cfo: float, **channel: Any) -> None:
        source = transmitter(link, queue_size=_QUEUE_SIZE)
        self._loopback = Loopback(link, source, self._on_packet, max_cfo, **channel)
        self._ledger = Ledger()
        self._in_flight: deque[tuple[int, bytes]] = deque(maxlen=_MOST_IN_FLIGHT)
        self._lock = threading.Lock()
        self._sent = self._received = self._bytes_sent = self._bytes_received = 0
        self._snr_db_sum = 0.0
        self._output: BinaryIO | None = None
        self._write_error: OSError | None = None

    def _identify(self, payload: bytes) -> int | None:
        """Packets keep their order, so those sent before the first match are lost."""
        with self._lock:
            number = next((n for n, sent in self._in_flight if sent == payload), None)
            while number is not None and self._in_flight.popleft()[0] != number:
                pass
        return number

    def _on_packet(self, packet: Packet) -> None:
        try:
            if self._output:
                self._output.write(packet.payload)
        except OSError as error:
            self._write_error = error
        self._ledger.record(self._identify(packet.payload))
        self._snr_db_sum += packet.meta["snr_db"]
        self._bytes_received += len(packet.payload)
        self._received += 1

    def _wait_for_sink(self) -> None:
        while self._loopback.receiver.counters()["packets"] - self._received > _BACKLOG:
            time.sleep(0.002)

    def run(
        self, payloads: Iterable[bytes], output: BinaryIO | None, advance: Callable[[int], None]
    ) -> None:
        """Writes what arrives to `output`. `advance` takes the bytes sent so far."""
        self._output = output
        with self._loopback.sending() as send:
            for payload in payloads:
                if self._write_error:
                    break
                with self._lock:
                    self._in_flight.append((self._sent, payload))
                send(payload)
                self._sent += 1
                self._bytes_sent += len(payload)
                if self._sent % _QUEUE_SIZE == 0:
                    self._wait_for_sink()
                    advance(self._bytes_sent)
        if self._write_error:
            raise self._write_error

    def summary(self) -> dict[str, Any]:
        return {
            "intact": self._ledger.counts(self._sent) == Counts(self._sent),
            "packets_sent": self._sent,
            "packets_received": self._received,
            "bytes_sent": self._bytes_sent,
            "bytes_received": self._bytes_received,
            "measured_snr_db": self._snr_db_sum / self._received if self._received else None,
        }
