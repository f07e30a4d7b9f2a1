# SPDX-License-Identifier: GPL-3.0-or-later
"""The two ends of a link on radios, each a flowgraph of its own. They may share one radio."""

from __future__ import annotations

import math
import queue
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from itertools import islice
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from gnuradio import blocks, gr

from .._blocks import downconverter
from .._phy import DEFAULT_MAX_CFO, MAX_ANTENNAS
from ..blocks import gateway, packet_sink, receiver, transmitter
from ..blocks.running import running
from ..errors import InputError
from ..tuning import bandwidth, channels_for, tuning_for
from .device import Device, Radio, Sink, StallError, Watchdog, address_pairs
from .graph import RadioGraph
from .overflows import LEAST_LOSS, OverflowClock
from .soapy import Soapy, SoapySink
from .uhd import Usrp, UsrpSink

if TYPE_CHECKING:
    from ..link import Link
    from ..packets import Packet

_POLL = 0.05  # seconds
_LEAD = 0.1  # seconds by which a timed burst is handed over early
_QUEUE_SIZE = 256
_MAX_WAITING_PACKETS = 20_000

_SOURCES: dict[str, Callable[[Radio, float], Device]] = {"uhd": Usrp, "soapy": Soapy}
_SINKS: dict[str, Callable[[Radio, float], Sink]] = {"uhd": UsrpSink, "soapy": SoapySink}


_Device = TypeVar("_Device", bound=Device)


class _End(Generic[_Device]):
    """Opens and tunes a radio for a link."""

    def __init__(
        self, drivers: dict[str, Callable[[Radio, float], _Device]], radio: Radio, link: Link
    ) -> None:
        if radio.driver not in drivers:
            raise InputError(f"the driver is {radio.driver!r}; it must be {' or '.join(drivers)}")
        tuning_for(link, radio.capture_rate, radio.offset_hz)  # so that a refusal opens no radio
        self._offset_hz = radio.offset_hz
        centred = replace(radio, frequency=radio.frequency - radio.offset_hz)
        self.device = drivers[radio.driver](centred, radio.capture_rate or link.sample_rate)
        self._rate: float = self.device.settings()["sample_rate"]
        self._capture_rate = self._rate if radio.capture_rate else None
        self._buffers = self.device.model.buffers(self._rate)
        self.link = link if radio.capture_rate else link.replace(sample_rate=self._rate)
        if 0 < abs(radio.offset_hz) < (half := bandwidth(self.link) / 2):
            warnings.warn(
                "the radio's DC spike lies among the link's carriers; "
                f"make the offset 0, or more than {half:.6g} Hz",
                stacklevel=3,
            )

    def _settings(self) -> dict[str, Any]:
        """The device's, but with the link's rate and frequency."""
        settings = self.device.settings()
        if self._capture_rate or self._offset_hz:
            settings |= {
                "sample_rate": self.link.sample_rate,
                "frequency": settings["frequency"] + self._offset_hz,
                "capture_rate": self._rate,
                "offset_hz": self._offset_hz,
            }
        return settings


class RadioTransmitter(_End[Sink]):
    """Sends payloads. Without a capture rate, `link` has the rate that the device really took."""

    def __init__(self, radio: Radio, link: Link, pad_before: int = 0, pad_after: int = 0) -> None:
        super().__init__(_SINKS, radio, link)
        self._sink = self.device.block
        self._transmitter = transmitter(
            self.link,
            pad_before,
            pad_after,
            _QUEUE_SIZE,
            capture_rate=self._capture_rate,
            offset_hz=radio.offset_hz,
            **self.device.framing,
        )
        self._graph = RadioGraph("boss_radio_tx", self.device)
        self._graph.connect(self._transmitter, self._sink)
        self.device.watch(self._graph)
        self._bursts = self._samples = self._bytes = self._slot = 0
        self._busy_until = -math.inf
        self._last_seconds: deque[float] = deque(maxlen=_QUEUE_SIZE)
        self._link_at = cache(lambda mcs, link=self.link: link.replace(mcs=mcs))

    def send(self, payloads: Iterable[bytes], period: float | None = None) -> None:
        """Returns when the last burst has left. `period` is as for `sending`."""
        with self.sending(period) as send:
            for payload in payloads:
                send(payload)

    @contextmanager
    def sending(self, period: float | None = None) -> Iterator[Callable[..., None]]:
        """Yields a function that queues a payload, and waits while the queue is full.

        Its argument `mcs` gives that payload another rate than the link's.

        All that was queued is sent before the `with` ends, also after an error, but not after
        Ctrl-C. With `period`, bursts start on multiples of that many seconds of the device's
        clock. A payload that comes too late for the next one waits for another.
        """
        with running(self._graph):
            try:
                yield lambda payload, mcs=None: self._queue(payload, period, mcs)
            except StallError:
                raise
            except Exception:
                self._drain()
                raise
            self._drain()

    @property
    def backlog(self) -> float:
        """The seconds of queued bursts that are still to be sent, by their lengths."""
        return max(0.0, self._busy_until - time.monotonic())

    @property
    def unsent_seconds(self) -> float:
        """Of bursts that are known not to have reached the driver, as after a stall."""
        waiting = self._bursts - self._transmitter.counters()["packets"]
        samples = self._transmitter.framer.nitems_written(0) - self._sink.nitems_read(0)
        return float(samples / self._rate + sum(islice(self._last_seconds, max(0, waiting))))

    @property
    def latency(self) -> float:
        """The seconds that the driver takes to put a burst on the air, when none is waiting."""
        return self._buffers.tx_latency / self._rate

    @property
    def flush_seconds(self) -> float:
        """Of the zeros after a burst, unless the next is already waiting."""
        return self._buffers.flush / self._rate

    def burst_seconds(self, payload_bytes: int, mcs: int | None = None) -> float:
        """With the padding."""
        burst_length = (self.link if mcs is None else self._link_at(mcs)).burst_length(
            payload_bytes
        )
        return self._transmitter.framer.padded_length(burst_length) / self._rate

    def _queue(self, payload: bytes, period: float | None, mcs: int | None) -> None:
        seconds = self.burst_seconds(len(payload), mcs)
        meta = None if period is None else self._wait_for_slot(period, seconds)
        if mcs is not None:
            meta = (meta or {}) | {"mcs": mcs}
        self._wait_until(lambda: self._transmitter.encoder.wait_for_room(0))
        self._transmitter.send(payload, meta)
        self._busy_until = time.monotonic() + self.backlog + seconds
        self._last_seconds.appendleft(seconds)
        self._bursts += 1
        self._samples += round(seconds * self.link.sample_rate)
        self._bytes += len(payload)

    def _wait_for_slot(self, period: float, seconds: float) -> dict[str, Any] | None:
        """Returns the metadata that times the burst."""
        if seconds > period:
            raise InputError(
                f"the period is {period:g} s, but a burst with its padding lasts {seconds:.3g} s"
            )
        lead = _LEAD if self.device.keeps_time else 0
        now = self.device.now()
        self._slot += 1
        if self._slot * period < now + lead:
            self._slot = math.ceil((now + 3 * lead) / period)
        start = self._slot * period
        time.sleep(max(0, start - now - 5 * lead))
        if not self.device.keeps_time:
            return None
        self.device.expect(start)
        fraction, whole = math.modf(start)
        return {"tx_time": (int(whole), fraction)}

    def _wait_until(self, condition: Callable[[], bool]) -> None:
        watchdog = Watchdog(self.device.kind, lambda: self._sink.nitems_read(0))
        while not condition():
            watchdog.check()
            time.sleep(0.005)

    def _drain(self) -> None:
        """Waits for the device, which would lose its last bursts and events if closed at once."""
        framer = self._transmitter.framer
        self._wait_until(
            lambda: (
                framer.bursts_out() >= self._bursts
                and self._sink.nitems_read(0) == framer.nitems_written(0)
            )
        )
        self.device.wait_until_sent(self._bursts)

    def summary(self) -> dict[str, Any]:
        """What was sent, what went wrong, and the device's settings."""
        sent = {"packets": self._bursts, "bytes": self._bytes, "samples": self._samples}
        return sent | self.device.faults() | self._settings()


class RadioReceiver(_End[Device]):
    """Receives packets. Without a capture rate, `link` has the rate that the device really took."""

    def __init__(
        self,
        radio: Radio,
        link: Link,
        max_cfo: float,
        duration: float | None = None,
        threads: int = 1,
        subtract: bool = False,
        offsets: Sequence[float] = (),
    ) -> None:
        """With `offsets` it is a gateway, whose channels lie so far above the radio's frequency."""
        if offsets:
            channels_for(link, radio.capture_rate or link.sample_rate, offsets)
        if not 1 <= radio.antennas <= MAX_ANTENNAS:
            raise InputError(f"antennas is {radio.antennas}; it must be from 1 to {MAX_ANTENNAS}")
        super().__init__(_SOURCES, radio, link)
        self._tuning = (
            None if offsets else tuning_for(self.link, self._capture_rate, radio.offset_hz)
        )
        self._stream_rate = self._rate if offsets else self.link.sample_rate
        self._clock = OverflowClock()
        if self.device.model.reports_overflows is False:
            warnings.warn(
                f"a {self.device.model.name}'s driver does not report overflows; the host's "
                f"clock shows only those that lose more than {LEAST_LOSS:g} s",
                stacklevel=2,
            )
        settings = (max_cfo, radio.antennas, threads, True)
        self._receiver: Any = (
            gateway(self.link, self._rate, offsets, *settings, subtract)
            if offsets
            else receiver(self.link, *settings, subtract=subtract)
        )
        self._waiting: queue.Queue[Packet] = queue.Queue(_MAX_WAITING_PACKETS)
        self._unread = 0
        self._sink = packet_sink(self._keep)
        self._graph = RadioGraph("boss_radio_rx", self.device)
        streams = [self._stream_of(port, duration) for port in range(radio.antennas)]
        for port, stream in enumerate(streams):
            self._graph.connect(stream, (self._receiver, port))
        self._stream = streams[0][0]
        self._graph.msg_connect(self._receiver, "pdus", self._sink, "pdus")

    def _stream_of(self, port: int, duration: float | None) -> tuple[Any, int]:
        """One antenna's samples, as the receiver takes them."""
        chain = [(self.device.block, port)]
        if self._tuning:
            chain.append((downconverter(self._tuning), 0))
        if duration is not None:
            samples = min(math.ceil(duration * self._stream_rate), 2**63)
            chain.append((blocks.head(gr.sizeof_gr_complex, samples), 0))
        if len(chain) > 1:
            self._graph.connect(*chain)
        return chain[-1]

    def allow_overtaking(self) -> None:
        """Packets then do not wait for a weak frame before them, whose own packet comes late."""
        self._receiver.decoder._allow_overtaking()

    def tap(self, block: Any) -> None:
        """Gives a sink the same samples as the receiver's first antenna."""
        self._graph.connect(self._stream, block)

    @property
    def seconds(self) -> float:
        """The length of what has been received."""
        return float(self._stream.nitems_written(0) / self._stream_rate)

    @property
    def latency(self) -> float:
        """The most seconds that the driver holds a sample back."""
        return self._buffers.rx_latency / self._rate

    @property
    def quiet_seconds(self) -> float:
        """For how long no frame has been coming in."""
        return float(self._receiver.frame_sync.quiet_samples() / self.link.sample_rate)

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
        watchdog = Watchdog(self.device.kind, lambda: self.seconds)
        while not (ended.is_set() and self._waiting.empty()):
            if not (self.device.model.reports_overflows or ended.is_set()):
                self._clock.note(time.monotonic(), self.seconds)
            try:
                yield self._waiting.get(timeout=_POLL)
            except queue.Empty:
                watchdog.check()
                yield None

    def summary(self) -> dict[str, Any]:
        """The receiver's counters, the overflows, and the device's settings."""
        counters: dict[str, Any] = self._receiver.counters()
        counters["drops"] += self._unread
        # The source's own overflow messages are rate-limited; the gaps in its tags are not.
        overflows = max(counters["gaps"], self._clock.overflows)
        stream = {"samples": self._stream.nitems_written(0), "overflows": overflows}
        return counters | stream | self._settings()


def open_both(
    tx: Radio,
    rx: Radio,
    link: Link,
    max_cfo: float = DEFAULT_MAX_CFO,
    padding: int = 0,
    threads: int = 1,
) -> tuple[RadioTransmitter, RadioReceiver]:
    """Both ends, on two radios or on one. One radio hears its own transmissions."""
    ours, theirs = address_pairs(tx.address), address_pairs(rx.address)
    # Two addresses may name one radio in different ways.
    serials = {pairs["serial"] for pairs in (ours, theirs) if "serial" in pairs}
    beside = rx.antennas if tx.driver == rx.driver and len(serials) < 2 else 1
    sender = RadioTransmitter(replace(tx, antennas=beside), link, padding, padding)
    model = sender.device.model
    if not model.full_duplex and (tx.driver, ours) == (rx.driver, theirs):
        raise InputError(
            f"the radio at {tx.address!r} cannot receive while it sends; use one for each direction"
        )
    listener = RadioReceiver(rx, sender.link, max_cfo, threads=threads)
    if model.one_in_a_process and listener.device.model is model and ours != theirs:
        raise InputError(
            f"its driver opens only one {model.name} in a process, so both addresses would lead "
            "to the first; use that for both directions, or run each in a process of its own"
        )
    return sender, listener


# Their released names.
UsrpTransmitter, UsrpReceiver = RadioTransmitter, RadioReceiver
