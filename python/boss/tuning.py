# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a link lies in a capture, which is the stream of a radio or a recording."""

import math
import numbers
import warnings
from collections.abc import Iterable
from itertools import islice

from ._dsp import MAX_RATE_RATIO, Tuning
from ._phy import MAX_CHANNELS
from .errors import InputError
from .link import Link

_MSK_BANDWIDTH = 1.04  # over the chip rate; it holds 99% of the power


def bandwidth(link: Link) -> float:
    """The span of the link's carriers in Hz, with the unused one at the centre."""
    if link.waveform == "msk":
        return _MSK_BANDWIDTH * link.sample_rate / link.upsampling
    carriers = min(link.carriers + 1, link.fft_len)
    return link.sample_rate / link.upsampling * carriers / link.fft_len


def misfit(link: Link, rate: float, offset_hz: float, name: str, real: bool = False) -> str | None:
    """Says so if the link's carriers leave the capture of this name.

    In real samples they must also keep to one side of zero, or their mirror image covers them.
    """
    half = bandwidth(link) / 2
    if (half if real else 0) <= abs(offset_hz) <= rate / 2 - half:
        return None
    scale, unit = (1e6, "MHz") if rate >= 1e6 else (1e3, "kHz")
    low, high, edge = (hz / scale for hz in (offset_hz - half, offset_hz + half, rate / 2))
    return (
        f"the link's carriers lie from {low:+.6g} to {high:+.6g} {unit}, "
        f"but {name} spans {'0 to ' if real else '±'}{edge:.6g} {unit}"
    )


def check_finite(**values: object) -> None:
    """Names a rate, a frequency or a gain that is no number."""
    for name, value in values.items():
        if not isinstance(value, numbers.Real):
            raise TypeError(f"{name} is {value!r}; it must be a real number")
        if not math.isfinite(value):
            raise InputError(f"{name} is {value}; it must be finite")


def tuning_for(
    link: Link, capture_rate: float | None, offset_hz: float, real: bool = False
) -> Tuning | None:
    """Checks that a capture can hold the link. None if it is the link's own stream."""
    if capture_rate is None and offset_hz == 0 and not real:
        return None
    rate = link.sample_rate if capture_rate is None else capture_rate
    check_finite(capture_rate=rate, offset_hz=offset_hz)
    if not 1 / MAX_RATE_RATIO <= rate / link.sample_rate <= MAX_RATE_RATIO:
        raise InputError(
            f"the capture rate is {rate:.10g} S/s and the link's {link.sample_rate:.10g} S/s; "
            f"they may differ by a factor of {MAX_RATE_RATIO} at most"
        )
    if fault := misfit(link, rate, offset_hz, "the capture", real):
        raise InputError(f"{fault}; check the link's sample rate, the capture rate and the offset")
    return Tuning(rate, link.sample_rate, bandwidth(link), offset_hz)


def channels_for(
    link: Link, capture_rate: float, offsets: Iterable[float], real: bool = False
) -> list[Tuning]:
    """Checks that a capture can hold the link at each of the offsets."""
    if isinstance(offsets, str) or not isinstance(offsets, Iterable):
        raise TypeError(f"offsets is {offsets!r}; it must be a list of numbers of Hz")
    listed = list(islice(offsets, MAX_CHANNELS + 1))
    if not 1 <= len(listed) <= MAX_CHANNELS:
        raise InputError(f"there must be 1 to {MAX_CHANNELS} offsets")
    rate = link.sample_rate if capture_rate is None else capture_rate
    channels = [tuning_for(link, rate, offset, real) for offset in listed]
    if twice := [offset for offset in listed if listed.count(offset) > 1]:
        raise InputError(f"the offset {twice[0]:.10g} is given twice")
    return [channel for channel in channels if channel]


def warn_of_spill(link: Link) -> None:
    """The default roll-off is the paper's, which suits only its testbed."""
    testbed = Link.preset("testbed")
    shaped = link.upsampling > 1 and link.waveform == "ofdm"
    if shaped and link.rolloff == testbed.rolloff and link.code != testbed.code:
        warnings.warn(
            f"upsampling with the default roll-off of {link.rolloff:g} spills into the next "
            "channel at about -18 dB. A roll-off of 0.1 at both ends gives -39 to -52 dB, and a "
            "capture rate in place of upsampling -60 dB or less",
            stacklevel=3,
        )
