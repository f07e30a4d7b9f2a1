# SPDX-License-Identifier: GPL-3.0-or-later
"""A byte stream across the link, with back-pressure."""

from __future__ import annotations

import sys
import time
from typing import TYPE_CHECKING, Any

import numpy as np
import pmt
from gnuradio import gr

from .._phy import DEFAULT_MAX_CFO
from .._runtime import buffer_watch
from ..errors import InputError
from ..packets import bytes_in
from ..protocol.signatures import room_after
from ..protocol.streams import HEADER_BYTES, Joiner, Splitter
from .hierarchical import receiver, stream_ports, transmitter
from .lifetime import HierBlock, Kept

if TYPE_CHECKING:
    from ..link import Link

_PDUS, _COUNTERS = pmt.intern("pdus"), pmt.intern("counters")
_WATCHED, _SYSTEM = pmt.intern("watched"), pmt.intern("system")
_QUEUE_SIZE = 64
_PATIENCE = 0.02  # seconds for which a call may keep the flowgraph from stopping
_LINGER, _LINGER_STEP = 0.05, 0.005  # seconds for which too few bytes for a packet wait for more
_MAX_WAITING = 1 << 26  # bytes


def _warn(message: str) -> None:
    # Not the block's logger, which some builds send to standard output, where the stream may go.
    print(f"boss_stream: warning: {message}\n", end="", file=sys.stderr, flush=True)


def _warn_of_restart(lost: int) -> None:
    _warn(f"unlock() or a restart has discarded {lost:,} bytes")


class _Cutter(Kept, gr.basic_block):
    """Takes bytes only while the transmitter's queue has room for them."""

    def __init__(self, queue: transmitter, piece_bytes: int) -> None:
        super().__init__("boss_stream_cutter", [np.uint8], None)
        self._queue = queue
        self._piece_bytes = piece_bytes
        self._splitter = Splitter()
        self._short_since: float | None = None
        self.message_port_register_out(_WATCHED)
        self.watch = buffer_watch(self.to_basic_block())

    def start(self) -> bool:
        # The last run's end may not have reached the encoder, and this run may bring more bytes.
        while self._queue.encoder.delete_head_nowait(_SYSTEM) is not None:
            pass
        lost, _, _ = self.watch.take()
        if lost:
            _warn_of_restart(lost)
            self._splitter.skip(lost)
        return True

    def _hand_over(self) -> bool:
        """Returns False if the flowgraph stopped first. The packets then wait for the next run."""
        packets = self._splitter.packets
        while packets and self._queue.send(packets[0]):
            packets.popleft()
        return not packets

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [1]

    def _output_has_ended(self) -> bool:
        return bool(self._queue.encoder.detail().done())

    def _lingers(self) -> bool:
        self._short_since = self._short_since or time.monotonic()
        return time.monotonic() < self._short_since + _LINGER

    def general_work(self, input_items: Any, output_items: Any) -> int:
        data, taken = input_items[0], 0
        if self._output_has_ended():
            self._splitter.skip(len(data))  # a further run will not find them
            return -1
        if len(data) >= self._piece_bytes:
            data = data[: len(data) - len(data) % self._piece_bytes]
        elif self._lingers():
            time.sleep(_LINGER_STEP)
            return 0
        while taken < len(data) and self._queue.encoder.wait_for_room(0 if taken else _PATIENCE):
            piece = data[taken : taken + self._piece_bytes].tobytes()
            self._splitter.add(piece)
            self._hand_over()
            self._short_since = None
            taken += len(piece)
        self.consume(0, taken)
        return 0

    def stop(self) -> bool:
        # Only the input's end marks a block as done; stop() and lock() do not.
        if self.detail().done() and not self._output_has_ended():
            self._splitter.end()
            # Unlike finish(), this holds for one run only. After a restart the input ends again.
            if self._hand_over():
                self._queue.encoder._post(_SYSTEM, pmt.cons(pmt.intern("done"), pmt.from_long(1)))
        return True


class stream_transmitter(HierBlock):
    """A `transmitter` of bytes, which it takes only as fast as its bursts are taken.

    Packets have `payload_bytes`, a header of 5 included. Fewer bytes go out after 50 ms.
    """

    def __init__(
        self,
        link: Link,
        payload_bytes: int = 256,
        pad_before: int = 0,
        pad_after: int = 0,
        length_tag: str = "",
        flush: int = 0,
        continuous: bool = False,
        capture_rate: float | None = None,
        offset_hz: float = 0.0,
    ) -> None:
        self._transmitter = transmitter(
            link,
            pad_before,
            pad_after,
            _QUEUE_SIZE,
            length_tag,
            flush,
            continuous,
            capture_rate,
            offset_hz,
        )
        if not 1 <= payload_bytes - HEADER_BYTES <= room_after(HEADER_BYTES, link):
            raise InputError(
                f"payload_bytes is {payload_bytes}; "
                f"it must be from {HEADER_BYTES + 1} to {link.max_payload}"
            )
        super().__init__(
            "boss_stream_transmitter", stream_ports(1, gr.sizeof_char), stream_ports(1)
        )
        self._cutter = _Cutter(self._transmitter, payload_bytes - HEADER_BYTES)
        self.connect(self, self._cutter)
        self.msg_connect(self._cutter, _WATCHED, self._cutter.watch, _WATCHED)
        self.connect(self._transmitter, self)


class _Output(Kept, gr.sync_block):
    """Unlike GNU Radio's PDU blocks, it ends only after its last byte."""

    def __init__(self) -> None:
        super().__init__("boss_stream_output", None, [np.uint8])
        self.joiner = Joiner(_warn)
        self._waiting = bytearray()
        self.message_port_register_in(_PDUS)
        self.set_msg_handler(_PDUS, self._handle_pdu)
        self.message_port_register_out(_COUNTERS)
        self.message_port_register_out(_WATCHED)
        self.watch = buffer_watch(self.to_basic_block())

    def start(self) -> bool:
        _, unread, lost = self.watch.take()
        self._waiting[:0] = unread
        if lost:
            _warn_of_restart(lost)
            self.joiner.discard(lost)
            self._publish()
        return True

    def _handle_pdu(self, pdu: Any) -> None:
        # Messages have no back-pressure. What is dropped here shows as a gap.
        if len(self._waiting) < _MAX_WAITING:
            self._waiting += self.joiner.add(bytes_in(pdu) or b"")
            self._publish()

    def _publish(self) -> None:
        if not pmt.is_null(self.message_subscribers(_COUNTERS)):
            self.message_port_pub(_COUNTERS, pmt.to_pmt(self.joiner.counts))

    def work(self, input_items: Any, output_items: Any) -> int:
        # The news that the receiver has ended can overtake its last PDUs.
        while not self._waiting and (pdu := self.delete_head_nowait(_PDUS)) is not None:
            self._handle_pdu(pdu)
        if not self._waiting and self.finished():
            self.joiner.cut_off()
            self._publish()
            return -1
        count = min(len(self._waiting), len(output_items[0]))
        output_items[0][:count] = np.frombuffer(self._waiting[:count], np.uint8)
        del self._waiting[:count]
        return count

    def stop(self) -> bool:
        if self.joiner.within_stream or self._waiting:
            _warn("the flowgraph has stopped before the stream's end")
        elif self.finished() and not any(self.joiner.counts.values()):
            _warn("the samples have ended, and no packet was found in them")
        return True


class stream_receiver(HierBlock):
    """A `receiver` that puts out the bytes of a `stream_transmitter`.

    Lost bytes are left out, with a warning. The port "counters" publishes `counters()`.
    """

    def __init__(
        self,
        link: Link,
        max_cfo: float = DEFAULT_MAX_CFO,
        antennas: int = 1,
        threads: int = 1,
        realtime: bool = False,
        capture_rate: float | None = None,
        offset_hz: float = 0.0,
    ) -> None:
        self._receiver = receiver(
            link, max_cfo, antennas, threads, realtime, capture_rate, offset_hz
        )
        room_after(HEADER_BYTES, link)
        super().__init__(
            "boss_stream_receiver", stream_ports(antennas), stream_ports(1, gr.sizeof_char)
        )
        self._output = _Output()
        for antenna in range(antennas):
            self.connect((self, antenna), (self._receiver, antenna))
        self.msg_connect(self._receiver, "pdus", self._output, "pdus")
        self.connect(self._output, self)
        self.msg_connect(self._output, _WATCHED, self._output.watch, _WATCHED)
        self.message_port_register_hier_out("counters")
        self.msg_connect(self._output, "counters", self, "counters")

    def counters(self) -> dict[str, int]:
        """bytes, lost_bytes, whole_streams, broken_streams and foreign_packets, so far."""
        return dict(self._output.joiner.counts)
