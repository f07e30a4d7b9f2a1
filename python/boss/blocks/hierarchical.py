# SPDX-License-Identifier: GPL-3.0-or-later
"""The link in two blocks."""

import weakref
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

from gnuradio import gr

from .. import _blocks
from .._blocks import DEFAULT_QUEUE_SIZE
from .._phy import DEFAULT_MAX_CFO, Band
from ..errors import refusals
from ..link import Link, check_link
from ..packets import Payload
from ..tuning import channels_for, tuning_for, warn_of_spill
from .lifetime import HierBlock


def stream_ports(count: int, item_size: int = gr.sizeof_gr_complex) -> Any:
    return gr.io_signature(count, count, item_size if count else 0)


class transmitter(HierBlock):
    """PDUs on the port "pdus" to bursts, tagged for gr-uhd. The port "counters" reports.

    `pad_before` and `pad_after` zeros belong to each burst. Up to `queue_size` PDUs wait their
    turn; those that come to the port beyond that are counted and dropped.

    For other sinks: `length_tag` names a tag with each burst's length. Up to `flush` zeros follow
    a burst that no other does, to fill a radio's buffer. With `continuous`, zeros fill every
    pause, and nothing is tagged.

    With `capture_rate` or `offset_hz`, the output has that rate, and the link lies that far above
    its centre, filtered to its own channel. The padding counts the link's samples, and `flush`
    the output's.
    """

    def __init__(
        self,
        link: Link,
        pad_before: int = 0,
        pad_after: int = 0,
        queue_size: int = DEFAULT_QUEUE_SIZE,
        length_tag: str = "",
        flush: int = 0,
        continuous: bool = False,
        capture_rate: float | None = None,
        offset_hz: float = 0.0,
    ) -> None:
        check_link(link)
        tuning = tuning_for(link, capture_rate, offset_hz)
        warn_of_spill(link)
        with refusals():
            self.encoder = _blocks.encoder(link, queue_size)
            self.framer = _blocks.ofdm_framer(
                link, pad_before, pad_after, length_tag, flush, continuous, tuning
            )
        super().__init__("boss_transmitter", stream_ports(0), stream_ports(1))
        self.message_port_register_hier_in("pdus")
        self.message_port_register_hier_out("counters")
        self.msg_connect(self, "pdus", self.encoder, "pdus")
        self.msg_connect(self.encoder, "counters", self, "counters")
        self.connect(self.encoder, self.framer, self)

    def send(self, payload: Payload, meta: Mapping[str, Any] | None = None) -> bool:
        """Queues a payload, and waits while the queue is full. `meta` may hold "tx_time".

        Returns False, and counts a drop, if the queue is full and the flowgraph has stopped.
        """
        return self.encoder.send(payload, meta)

    def finish(self) -> None:
        """Ends the stream, and so the flowgraph, once all that is queued has been sent."""
        self.encoder.finish()

    def counters(self) -> dict[str, int]:
        """packets, drops and bad_pdus, so far."""
        return self.encoder.counters()


class _BranchTap(_blocks.channel_tap):
    """A receiver's tap. It costs a thread, so it joins the flowgraph only when it is connected."""

    def __init__(self, owner: "receiver", link: Link, antennas: int) -> None:
        super().__init__(link, antennas)
        self._owner, self._unconnected = weakref.proxy(owner), list(range(antennas))

    def to_basic_block(self) -> Any:
        """GNU Radio calls this on both ends of every connection."""
        block = super().to_basic_block()
        while self._unconnected:
            antenna = self._unconnected.pop()
            self._owner.connect((self._owner.frame_sync, antenna), (block, antenna))
        return block


class _Receiving(HierBlock):
    _parts: list[Any]

    def _hold_gateway(self, link: Link, band: Band, antennas: int, realtime: bool) -> None:
        with refusals():
            block = _blocks.gateway(link, band, realtime)
        super().__init__(f"boss_{type(self).__name__}", stream_ports(antennas), stream_ports(0))
        for antenna in range(antennas):
            self.connect((self, antenna), (block, antenna))
        for port in ("pdus", "channel", "counters"):
            self.message_port_register_hier_out(port)
            self.msg_connect(block, port, self, port)
        self._parts = [block]

    def counters(self) -> dict[str, int]:
        """What it has found, delivered and lost so far."""
        return {name: count for part in self._parts for name, count in part.counters().items()}


class gateway(_Receiving):
    """A receiver for up to 64 channels of one capture, each at one of `offsets` from its centre.

    Each packet names its channel in "offset_hz". The other arguments are those of `receiver`, but
    `threads` take a channel each at a time.
    """

    def __init__(
        self,
        link: Link,
        capture_rate: float,
        offsets: Iterable[float],
        max_cfo: float = DEFAULT_MAX_CFO,
        antennas: int = 1,
        threads: int = 1,
        realtime: bool = False,
        subtract: bool = False,
    ) -> None:
        check_link(link)
        channels = channels_for(link, capture_rate, offsets)
        with refusals():
            band = Band(channels, max_cfo, antennas, threads, subtract)
        self._hold_gateway(link, band, antennas, realtime)


class receiver(_Receiving):
    """Radio samples to PDUs on the port "pdus". "channel", "counters" and "constellation" report.

    It searches carrier offsets up to `max_cfo` Hz either way, and has an input for each of
    `antennas`. `threads` decode frames side by side. With `realtime`, work beyond a frame's first
    pass uses only idle time, and up to 50 ms of samples can wait, which prevents overflows.

    With `capture_rate` or `offset_hz`, the input has that rate, and the link lies that far above
    its centre. `sample_index` and `sample_count` still count the link's samples.

    With `subtract`, it takes each decoded burst out of the samples, and finds those beneath it. It
    is then one block on one thread, without `frame_sync`, `decoder` or a constellation.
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
        subtract: bool = False,
    ) -> None:
        check_link(link)
        tuning = tuning_for(link, capture_rate, offset_hz)
        if subtract:
            with refusals():
                band = Band([tuning] if tuning else [], max_cfo, antennas, threads, subtract)
            self._hold_gateway(link, band, antennas, realtime)
            self.message_port_register_hier_out("constellation")
            return
        with refusals():
            self.frame_sync = _blocks.frame_sync(link, max_cfo, antennas, realtime)
            self.decoder = _blocks.decoder(link, antennas, threads, realtime)
        super().__init__("boss_receiver", stream_ports(antennas), stream_ports(0))
        for antenna in range(antennas):
            inputs = [(self, antenna), *([_blocks.downconverter(tuning)] if tuning else [])]
            self.connect(*inputs, (self.frame_sync, antenna), (self.decoder, antenna))
        self.msg_connect(self.frame_sync, "counters", self.decoder, "counters")
        for port in ("pdus", "channel", "counters", "constellation"):
            self.message_port_register_hier_out(port)
            self.msg_connect(self.decoder, port, self, port)
        self._link, self._antennas = link, antennas
        self._parts = [self.frame_sync, self.decoder]

    @cached_property
    def channel_tap(self) -> _blocks.channel_tap:
        """A tap on a branch from frame_sync. The receiver's own port "channel" says the same."""
        return _BranchTap(self, self._link, self._antennas)
