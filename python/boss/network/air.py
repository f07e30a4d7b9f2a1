# SPDX-License-Identifier: GPL-3.0-or-later
"""What a modem's packets cross: radios, or a simulated channel."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import TYPE_CHECKING, Any, Protocol

from ..blocks import transmitter
from ..sim.loopback import Loopback

if TYPE_CHECKING:
    from ..link import Link
    from ..packets import Packet
    from ..radio.ends import RadioReceiver, RadioTransmitter

Send = Callable[[bytes, int], object]  # takes the payload and its mcs
Hear = Callable[["Packet"], None]
Fail = Callable[[Exception], None]

_LOOPBACK_QUEUE = 4


class Air(Protocol):
    loops_back: bool
    """Whether all that is sent comes back, as if another station had sent it."""
    link: Link
    latency: float
    """Seconds in the drivers, from one host to another that has the same radios."""

    def running(self, hear: Hear, fail: Fail) -> AbstractContextManager[Send]:
        """Yields a function that sends a payload, and may wait. Other threads call the two."""

    def burst_seconds(self, payload_bytes: int) -> float:
        """At the link's own rate, with any padding and flush."""

    def unsent_seconds(self) -> float:
        """The least air time of the bursts that the radio has not taken yet."""

    def quiet_seconds(self) -> float:
        """For how long no frame has been heard."""

    def summary(self) -> dict[str, Any]:
        """bad_crcs, and whatever else went wrong."""


class RadioAir:
    loops_back = False

    def __init__(self, sender: RadioTransmitter, listener: RadioReceiver) -> None:
        self._sender, self._listener = sender, listener
        listener.allow_overtaking()
        self.link = sender.link
        self.latency = sender.latency + listener.latency

    @contextmanager
    def running(self, hear: Hear, fail: Fail) -> Iterator[Send]:
        stopping = threading.Event()

        def listen(packets: Iterator[Packet | None]) -> None:
            try:
                for packet in packets:
                    if stopping.is_set():
                        return
                    if packet:
                        hear(packet)
                raise OSError(f"the {self._listener.device.kind} has stopped receiving")
            except Exception as error:
                fail(error)

        with self._listener.listening() as packets, self._sender.sending() as send:
            thread = threading.Thread(target=listen, args=[packets])
            thread.start()
            try:
                yield send
            finally:
                stopping.set()
                thread.join()

    def burst_seconds(self, payload_bytes: int) -> float:
        # The driver takes each burst faster than the next one comes, so each gets its flush.
        return self._sender.burst_seconds(payload_bytes) + self._sender.flush_seconds

    def unsent_seconds(self) -> float:
        return self._sender.unsent_seconds

    def quiet_seconds(self) -> float:
        return self._listener.quiet_seconds

    def summary(self) -> dict[str, Any]:
        heard = self._listener.summary()
        losses = {name: heard[name] for name in ("bad_crcs", "skipped", "drops", "overflows")}
        return losses | self._sender.device.faults()


class LoopbackAir:
    """`channel` has the settings of a `channel_model`."""

    loops_back = True
    latency = 0.0

    def __init__(self, link: Link, max_cfo: float, **channel: Any) -> None:
        self.link = link
        self._hear: Hear
        source = transmitter(link, queue_size=_LOOPBACK_QUEUE)
        self._loopback = Loopback(
            link, source, lambda packet: self._hear(packet), max_cfo, **channel
        )

    @contextmanager
    def running(self, hear: Hear, fail: Fail) -> Iterator[Send]:
        self._hear = hear
        with self._loopback.sending():
            yield lambda payload, mcs: self._loopback.source.send(payload, {"mcs": mcs})

    def burst_seconds(self, payload_bytes: int) -> float:
        return self.link.burst_length(payload_bytes) / self.link.sample_rate

    def unsent_seconds(self) -> float:
        return 0

    def quiet_seconds(self) -> float:
        return math.inf

    def summary(self) -> dict[str, Any]:
        return {"bad_crcs": self._loopback.receiver.counters()["bad_crcs"]}
