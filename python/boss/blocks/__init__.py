# SPDX-License-Identifier: GPL-3.0-or-later
"""The hierarchical and Python blocks, and the Qt displays."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .hierarchical import gateway, receiver, transmitter
from .measuring import error_rate, pattern_source, pattern_transmitter
from .monitor import link_monitor
from .signing import station
from .sink import packet_sink
from .streams import stream_receiver, stream_transmitter
from .tap import frame_tap
from .variables import from_flowgraph

if TYPE_CHECKING:
    from ..link import Link
    from .chat import ChatBox
    from .display import LinkDisplay

__all__ = [
    "chat_box",
    "error_rate",
    "frame_tap",
    "from_flowgraph",
    "gateway",
    "link_display",
    "link_monitor",
    "packet_sink",
    "pattern_source",
    "pattern_transmitter",
    "receiver",
    "station",
    "stream_receiver",
    "stream_transmitter",
    "transmitter",
]


def chat_box(link: Link, title: str = "") -> ChatBox:
    """A block whose `.widget` shows the PDUs on its input "pdus" as text, above a line to type.

    Each line leaves the output "pdus" as UTF-8. A QApplication must exist.
    """
    from .chat import ChatBox

    return ChatBox(link, title)


def link_display(
    link: Link,
    frequency: float = 0.0,
    spectrum_range: tuple[float, float] = (-100, -20),
    snr_range: tuple[float, float] = (-20, 30),
    history: int = 200,
    antennas: int = 1,
    reference: str = "",
) -> LinkDisplay:
    """A block that plots spectrum, channel estimate, SNR and error rate in its `.widget`.

    It takes the receiver's first input, and has the ports and last arguments of a `link_monitor`.
    The ranges are the plots' lowest and highest dB. A QApplication must exist.
    """
    from .display import LinkDisplay

    return LinkDisplay(link, frequency, spectrum_range, snr_range, history, antennas, reference)
