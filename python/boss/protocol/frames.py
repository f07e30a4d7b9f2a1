# SPDX-License-Identifier: GPL-3.0-or-later
"""What a modem's protocol takes from its host, and what it gives to its radio."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol


class Frame(NamedTuple):
    """A host's frame. Those of one `flow` keep their order."""

    data: bytes
    flow: Hashable = None
    broadcast: bool = False
    on_sent: Callable[[], None] | None = None
    is_tcp: bool = False


class Backlog(Protocol):
    """The frames that wait to be sent."""

    def peek(self) -> Frame | None: ...

    def pop(self) -> Frame: ...


class Burst(NamedTuple):
    payload: bytes
    mcs: int
    frames: Sequence[Frame] = ()  # those that go out for the first time
    ends_turn: bool = False


@dataclass
class Direction:
    """The state of one direction of a link, for a display. The SNR is of the last packet."""

    snr_db: float | None = None
    mcs: int | None = None
    frame_bytes: int = 0
    repeats: int = 0
