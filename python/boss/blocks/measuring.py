# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks at the two ends of an error-rate measurement."""

from __future__ import annotations

import math
import threading
import time
from typing import TYPE_CHECKING, Any

import pmt
from gnuradio import gr

from ..errors import InputError
from ..packets import pdu_from_payload
from ..protocol.pattern import frames_in, pattern_for
from ..protocol.pattern_counter import ErrorCounter, describe
from .hierarchical import stream_ports, transmitter
from .lifetime import HierBlock, Kept

if TYPE_CHECKING:
    from ..link import Link

_PDUS = pmt.intern("pdus")
_COUNTERS = pmt.intern("counters")
_PUBLISH_INTERVAL = 0.1  # seconds
_PATIENCE = 0.02  # seconds


class _Feeder(Kept, gr.basic_block):
    """Hands the pattern's frames to `_deliver` from a thread, while the flowgraph runs."""

    def __init__(self, name: str, link: Link, count: int, payload_bytes: int, seed: int) -> None:
        super().__init__(name, None, None)
        self._pattern = pattern_for(link, seed, payload_bytes)
        self._frames = frames_in(self._pattern, count)
        self._next = 0
        self._stopping = threading.Event()
        self._thread: threading.Thread | None = None
        self.message_port_register_out(_PDUS)

    def _deliver(self, payload: bytes) -> bool:
        """Returns False if the frame was not taken."""
        raise NotImplementedError

    def _feed(self) -> None:
        # lock() and unlock() stop and start a block, and the run goes on from where it was.
        while not self._frames or self._next < self._frames:
            if self._stopping.is_set() or not self._deliver(self._pattern.payload(self._next)):
                return
            self._next += 1
        done = pmt.cons(pmt.intern("done"), pmt.from_long(1))
        self.to_basic_block()._post(pmt.intern("system"), done)

    def start(self) -> bool:
        self._stopping.clear()
        self._thread = threading.Thread(target=self._feed, daemon=True)
        self._thread.start()
        return True

    def stop(self) -> bool:
        self._stopping.set()
        if self._thread:
            self._thread.join()
        return True


class pattern_source(_Feeder):
    """Publishes known frames on port "pdus", one every `interval` seconds.

    `count` is codewords on a link of bare frames and otherwise packets, of `payload_bytes` each.
    With 0 there is no end. An `error_rate` block with the same link, count and seed checks them.
    """

    def __init__(
        self,
        link: Link,
        count: int = 0,
        payload_bytes: int = 32,
        interval: float = 0.01,
        seed: int = 0,
    ) -> None:
        super().__init__("pattern_source", link, count, payload_bytes, seed)
        self.set_interval(interval)
        self._due: float | None = None

    def set_interval(self, interval: float) -> None:
        """Sets the seconds from one frame to the next."""
        if not 0 < interval <= 3600:
            raise InputError(f"interval is {interval}; it must be above 0 and at most 3600 seconds")
        self._interval = interval

    def _deliver(self, payload: bytes) -> bool:
        now = time.monotonic()
        # After a stall the pace goes on as before, with no rush to catch up.
        self._due = now if self._due is None else max(now, self._due + self._interval)
        if self._stopping.wait(self._due - now):
            return False
        self.message_port_pub(_PDUS, pdu_from_payload(payload))
        return True


class _QueueFeeder(_Feeder):
    def __init__(self, queue: transmitter, *settings: Any) -> None:
        super().__init__("pattern_feeder", *settings)
        self._queue = queue

    def _deliver(self, payload: bytes) -> bool:
        # Only the flowgraph makes room, so a plain send() could keep it from stopping.
        while not self._queue.encoder.wait_for_room(_PATIENCE):
            if self._stopping.is_set():
                return False
        return self._queue.send(payload)


class pattern_transmitter(HierBlock):
    """A `transmitter` that sends known frames back to back, as fast as its output is taken.

    Messages have no back-pressure, so a `pattern_source` cannot fill a link without overrunning it.
    The arguments are those of the two.
    """

    def __init__(
        self,
        link: Link,
        count: int = 0,
        payload_bytes: int = 32,
        pad_before: int = 0,
        pad_after: int = 0,
        seed: int = 0,
        length_tag: str = "",
        flush: int = 0,
        capture_rate: float | None = None,
        offset_hz: float = 0.0,
    ) -> None:
        super().__init__("pattern_transmitter", stream_ports(0), stream_ports(1))
        self._transmitter = transmitter(
            link, pad_before, pad_after, 256, length_tag, flush, False, capture_rate, offset_hz
        )
        self._feeder = _QueueFeeder(self._transmitter, link, count, payload_bytes, seed)
        # No PDU goes this way. It puts the feeder in the flowgraph, and carries its "done".
        self.msg_connect(self._feeder, "pdus", self._transmitter, "pdus")
        self.connect(self._transmitter, self)

    def counters(self) -> dict[str, int]:
        """The transmitter's counters."""
        return self._transmitter.counters()


class error_rate(Kept, gr.basic_block):
    """Checks the PDUs on port "pdus" against the known frames, and counts lost frames as errors.

    It shares only the link, `count` and `seed` with the source, which may be on another host.
    Frames missing from the start of the run count too, and so do those missing when its input
    ends. With `count` 0 the run has no end, and begins at the first frame heard. Port "counters"
    publishes `counters()`, and with `report` the result is printed when the run or the flowgraph
    ends, after any `label`.
    """

    def __init__(
        self, link: Link, count: int = 0, seed: int = 0, report: bool = True, label: str = ""
    ) -> None:
        super().__init__("error_rate", None, None)
        self._bare = link.bare_codewords > 0
        self._counter = ErrorCounter(pattern_for(link, seed), count)
        self._report, self._prefix = report, f"{label}: " if label else ""
        self._lock = threading.RLock()
        self._stopped = self._input_ended = self._reported = False
        self._published = -math.inf
        self.message_port_register_in(_PDUS)
        self.set_msg_handler(_PDUS, self._on_pdu)
        self.message_port_register_out(_COUNTERS)

    def counters(self) -> dict[str, Any]:
        """sent, errors, frames, lost_frames, unknown_frames, repeated_frames, restarts, complete.

        rate_low and rate_high bound errors / sent with 95% confidence.
        Frames that never came count once the input has ended. If the flowgraph is stopped before
        that, they may never have been sent, and `uncounted` has their codewords or packets.
        """
        with self._lock:
            counter = self._counter
            return counter.tally(final=self._input_ended).counts() | {
                "restarts": counter.restarts,
                "complete": counter.complete,
                "uncounted": counter.to_come if self._stopped and not self._input_ended else 0,
            }

    def summary(self) -> str:
        """The result so far, in a line."""
        return describe(self.counters(), self._bare)

    def reset(self) -> None:
        """Starts the count again."""
        with self._lock:
            self._counter.reset()
            self._reported = False

    def _on_pdu(self, pdu: Any) -> None:
        is_bytes = pmt.is_pair(pdu) and pmt.is_u8vector(pmt.cdr(pdu))
        with self._lock:
            ended = self._counter.add(
                bytes(pmt.u8vector_elements(pmt.cdr(pdu))) if is_bytes else b""
            )
            if ended:
                self._print(ended.counts())
                self._reported = False
            if self._counter.complete and not self._reported:
                self._print(self.counters())
            elif time.monotonic() < self._published + _PUBLISH_INTERVAL:
                return
            self._publish()

    def _print(self, counts: dict[str, Any]) -> None:
        if self._report and not self._reported:
            # In one write, or another block's line could come before the newline.
            print(f"{self._prefix}{describe(counts, self._bare)}\n", end="", flush=True)
        self._reported = True

    def _publish(self) -> None:
        self._published = time.monotonic()
        self.message_port_pub(_COUNTERS, pmt.to_pmt(self.counters()))

    def start(self) -> bool:
        self._stopped = self._input_ended = False
        return True

    def stop(self) -> bool:
        # The receiver's "done" can overtake its last PDUs.
        while (pdu := self.delete_head_nowait(_PDUS)) is not None:
            self._on_pdu(pdu)
        with self._lock:
            self._stopped, self._input_ended = True, self.finished()
            self._print(self.counters())
            self._reported = self._counter.complete
            self._publish()
        return True
