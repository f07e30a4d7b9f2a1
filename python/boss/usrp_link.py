# SPDX-License-Identifier: GPL-3.0-or-later
"""The two ends of a link on USRPs, each a flowgraph of its own."""

from __future__ import annotations

import math
import queue
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import pmt
from gnuradio import blocks, gr

from . import packet_sink, receiver, transmitter
from .usrp import Radio, open_usrp, read_back

if TYPE_CHECKING:
    from . import Link, Packet

_POLL = 0.05  # seconds
_LEAD = 0.1  # seconds by which a timed burst is handed over early
_ACK_PATIENCE = 2.0  # seconds; not every device acknowledges its bursts
_STALL = 15.0  # seconds without a sample, after which the device is given up
_QUEUE_SIZE = 256
_MAX_WAITING_PACKETS = 20_000


@contextmanager
def running(graph: gr.top_block) -> Iterator[threading.Event]:
    """Runs a flowgraph for the length of a `with`. The event is set if it ends by itself."""
    ended = threading.Event()

    def wait() -> None:
        graph.wait()
        ended.set()

    graph.start()
    waiter = threading.Thread(target=wait)
    waiter.start()
    try:
        yield ended
    finally:
        graph.stop()
        waiter.join()


class _Watchdog:
    """gr-uhd waits for ever on a device that has gone quiet."""

    def __init__(self, progress: Callable[[], float]) -> None:
        self._progress = progress
        self._last, self._since = progress(), time.monotonic()

    def quiet_seconds(self) -> float:
        if (progress := self._progress()) != self._last:
            self._last, self._since = progress, time.monotonic()
        return time.monotonic() - self._since

    def check(self) -> None:
        if self.quiet_seconds() > _STALL:
            raise OSError(f"the USRP has not answered for {_STALL:g} s; check its cable and power")


class _SinkEvents(gr.basic_block):
    """Counts what a USRP sink reports on "async_msgs"."""

    def __init__(self) -> None:
        super().__init__("usrp_events", None, None)
        self.counts: Counter[str] = Counter()
        self.message_port_register_in(pmt.intern("events"))
        self.set_msg_handler(pmt.intern("events"), self._on_event)

    def _on_event(self, message: Any) -> None:
        codes = pmt.dict_ref(pmt.cdr(message), pmt.intern("event_code"), pmt.PMT_NIL)
        self.counts.update(str(pmt.nth(i, codes)) for i in range(pmt.length(codes)))


class UsrpTransmitter:
    """Sends payloads. `link` has the rate that the device really took."""

    def __init__(self, radio: Radio, link: Link, pad_before: int = 0, pad_after: int = 0) -> None:
        self._sink = open_usrp(radio, "tx", link.sample_rate)
        self.link = link.replace(sample_rate=self._sink.get_samp_rate())
        self._padding = pad_before + pad_after
        self._transmitter = transmitter(self.link, pad_before, pad_after, _QUEUE_SIZE)
        self._events = _SinkEvents()
        self._graph = gr.top_block("boss_usrp_tx")
        self._graph.connect(self._transmitter, self._sink)
        self._graph.msg_connect(self._sink, "async_msgs", self._events, "events")
        self._bursts = self._samples = self._bytes = 0

    def send(self, payloads: Iterable[bytes], period: float | None = None) -> None:
        """Returns when the last burst has left.

        With `period`, bursts start on multiples of that many seconds of the device's clock.
        A payload that comes too late for the next one waits for another.
        """
        with running(self._graph):
            slot = 0
            for payload in payloads:
                samples = self.link.burst_length(len(payload)) + self._padding
                meta = None
                if period is not None:
                    slot = self._wait_for_slot(slot + 1, period, samples)
                    fraction, seconds = math.modf(slot * period)
                    meta = {"tx_time": (int(seconds), fraction)}
                self._wait_until(self._has_room)
                self._transmitter.send(payload, meta)
                self._bursts += 1
                self._samples += samples
                self._bytes += len(payload)
            self._drain()

    def _wait_for_slot(self, slot: int, period: float, samples: int) -> int:
        if samples > period * self.link.sample_rate:
            raise ValueError(
                f"the period is {period:g} s, but a burst with its padding "
                f"lasts {samples / self.link.sample_rate:.3g} s"
            )
        now = self._sink.get_time_now().get_real_secs()
        if slot * period < now + _LEAD:
            slot = math.ceil((now + 3 * _LEAD) / period)
        time.sleep(max(0, slot * period - now - 5 * _LEAD))
        return slot

    def _has_room(self) -> bool:
        return self._bursts - self._transmitter.counters()["packets"] < _QUEUE_SIZE

    def _wait_until(self, condition: Callable[[], bool]) -> None:
        watchdog = _Watchdog(lambda: self._sink.nitems_read(0))
        while not condition():
            watchdog.check()
            time.sleep(0.005)

    def _drain(self) -> None:
        """Waits for the device, which would lose its last bursts and events if closed at once."""
        self._wait_until(lambda: self._sink.nitems_read(0) >= self._samples)
        counts = self._events.counts
        events = _Watchdog(lambda: counts["burst_ack"] + counts["time_error"])
        while counts["burst_ack"] < self._bursts and events.quiet_seconds() < _ACK_PATIENCE:
            time.sleep(_POLL)

    def summary(self) -> dict[str, Any]:
        """What was sent, what went wrong, and the device's settings."""
        counts = self._events.counts
        return {
            "packets": self._bursts,
            "bytes": self._bytes,
            "samples": self._samples,
            "underflows": counts["underflow"] + counts["underflow_in_packet"],
            "late_bursts": counts["time_error"],
            "sequence_errors": counts["seq_error"] + counts["seq_error_in_burst"],
        } | read_back(self._sink)


class UsrpReceiver:
    """Receives packets. `link` has the rate that the device really took."""

    def __init__(
        self, radio: Radio, link: Link, max_cfo: float, duration: float | None = None
    ) -> None:
        self._source = open_usrp(radio, "rx", link.sample_rate)
        self.link = link.replace(sample_rate=self._source.get_samp_rate())
        self._receiver = receiver(self.link, max_cfo)
        self._waiting: queue.Queue[Packet] = queue.Queue(_MAX_WAITING_PACKETS)
        self._unread = 0
        self._sink = packet_sink(self._keep)
        self._graph = gr.top_block("boss_usrp_rx")
        self._stream = self._source
        if duration is not None:
            samples = min(math.ceil(duration * self.link.sample_rate), 2**63)
            self._stream = blocks.head(gr.sizeof_gr_complex, samples)
            self._graph.connect(self._source, self._stream)
        self._graph.connect(self._stream, self._receiver)
        self._graph.msg_connect(self._receiver, "pdus", self._sink, "pdus")

    def tap(self, block: Any) -> None:
        """Gives a sink the same samples as the receiver."""
        self._graph.connect(self._stream, block)

    @property
    def seconds(self) -> float:
        """The length of what has been received."""
        return float(self._stream.nitems_written(0) / self.link.sample_rate)

    def _keep(self, packet: Packet) -> None:
        try:
            self._waiting.put_nowait(packet)
        except queue.Full:
            self._unread += 1

    @contextmanager
    def listening(self) -> Iterator[Iterator[Packet | None]]:
        """Streams for the length of a `with`. Yields the packets, and None at times when idle."""
        with running(self._graph) as ended:
            yield self._packets(ended)

    def _packets(self, ended: threading.Event) -> Iterator[Packet | None]:
        watchdog = _Watchdog(lambda: self.seconds)
        while not (ended.is_set() and self._waiting.empty()):
            try:
                yield self._waiting.get(timeout=_POLL)
            except queue.Empty:
                watchdog.check()
                yield None

    def summary(self) -> dict[str, Any]:
        """The receiver's counters, the overflows, and the device's settings."""
        counters = self._receiver.counters()
        counters["drops"] += self._unread
        # The source's own overflow messages are rate-limited; the gaps in rx_time are not.
        stream = {"samples": self._stream.nitems_written(0), "overflows": counters["gaps"]}
        return counters | stream | read_back(self._source)
