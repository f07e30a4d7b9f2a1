# SPDX-License-Identifier: GPL-3.0-or-later
"""What flowgraphs need to test a link, over a simulated channel or radios."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .testbed.blocks import error_rate, pattern_source, pattern_transmitter
from .testbed.monitor import link_monitor
from .usrp import usrp_address

if TYPE_CHECKING:
    from . import Link
    from .testbed.display import LinkDisplay

__all__ = [
    "error_rate",
    "link_display",
    "link_monitor",
    "pattern_source",
    "pattern_transmitter",
    "usrp_address",
]


def link_display(
    link: Link,
    frequency: float = 0.0,
    spectrum_range: tuple[float, float] = (-100, -20),
    snr_range: tuple[float, float] = (-20, 30),
    history: int = 200,
) -> LinkDisplay:
    """A block that plots spectrum, channel estimate, SNR and error rate in its `.widget`.

    It takes the receiver's input, and the ports "channel" and "counters" of a `link_monitor`.
    The ranges are the plots' lowest and highest dB. A QApplication must exist.
    """
    from .testbed.display import LinkDisplay

    return LinkDisplay(link, frequency, spectrum_range, snr_range, history)
