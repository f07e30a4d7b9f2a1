# SPDX-License-Identifier: GPL-3.0-or-later
from collections.abc import Mapping
from typing import Any

from gnuradio import gr

from ._phy import Link
from .packets import Payload

DEFAULT_QUEUE_SIZE: int

class encoder(gr.block):
    def __init__(self, link: Link, queue_size: int = 4096) -> None: ...
    def send(self, payload: Payload, meta: Mapping[str, Any] | None = None) -> bool: ...
    def wait_for_room(self, seconds: float) -> bool: ...
    def finish(self) -> None: ...
    def counters(self) -> dict[str, int]: ...

class ofdm_framer(gr.block):
    def __init__(
        self,
        link: Link,
        pad_before: int = 0,
        pad_after: int = 0,
        length_tag: str = "",
        flush: int = 0,
        continuous: bool = False,
    ) -> None: ...
    def bursts_out(self) -> int: ...

class frame_sync(gr.block):
    def __init__(
        self, link: Link, max_cfo: float = 30e3, antennas: int = 1, realtime: bool = False
    ) -> None: ...
    def quiet_samples(self) -> int: ...
    def counters(self) -> dict[str, int]: ...

class channel_tap(gr.sync_block):
    def __init__(self, link: Link, antennas: int = 1) -> None: ...

class decoder(gr.sync_block):
    def __init__(
        self, link: Link, antennas: int = 1, threads: int = 1, realtime: bool = False
    ) -> None: ...
    def counters(self) -> dict[str, int]: ...
