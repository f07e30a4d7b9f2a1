# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds out why a sound recording gave no packets, by trying other settings on a part of it."""

import math
from contextlib import suppress

import numpy as np

from ..arrays import demodulate
from ..errors import InputError
from ..link import Link, shared_settings
from ..packets import Packet
from .formats import Samples

_WIDE_CFO = 0.1  # of the OFDM rate; further off, the carriers leave the recording's band
_MOST_UPSAMPLING = 256
_BINS = 4096


def _on_air(link: Link) -> dict[str, object]:
    """What tells one preset from another, at any sample rate."""
    return shared_settings(link) | {"sample_rate": None}


def _preset_name(link: Link) -> str | None:
    names = (name for name in Link.preset_names() if _on_air(Link.preset(name)) == _on_air(link))
    return next(names, None)


def _named(link: Link) -> str:
    return f"{_preset_name(link) or 'a custom link'} (format {link.format})"


def stored_link_differs(stored: Link, link: Link) -> str | None:
    """How the link in the metadata differs from the one in use, if a receiver would mind."""
    theirs, ours = shared_settings(stored), shared_settings(link)
    keys = [key for key in theirs | ours if theirs.get(key) != ours.get(key)]
    if not keys:
        return None
    return (
        f"its metadata names {_named(stored)}, but it was read with {_named(link)}, which differs "
        f"in {', '.join(keys)}: leave out --link and the flags that change it"
    )


def _packets(samples: Samples, link: Link, max_cfo: float) -> list[Packet]:
    try:
        # A bare frame has no CRC, so finding one proves nothing.
        return [] if link.bare_codewords else demodulate(samples, link, max_cfo)
    except InputError:  # this link does not take so large an offset, or so many antennas
        return []


def try_other_links(
    samples: Samples, link: Link, max_cfo: float, same_format_too: bool = True
) -> str | None:
    """Names another preset that gets a packet from the samples."""
    for name in Link.preset_names():
        other = Link.preset(name, sample_rate=link.sample_rate)
        wanted = same_format_too or other.format != link.format
        if wanted and _on_air(other) != _on_air(link) and _packets(samples, other, max_cfo):
            return (
                f"it holds frames of {_named(other)}, but was read with {_named(link)}: "
                f"try --link {name}"
            )
    return None


def _likely_upsamplings(samples: Samples, link: Link) -> list[int]:
    """Those that fit the width of what rises above the noise."""
    row = np.atleast_2d(samples)[0]
    bins = min(_BINS, row.size)
    with np.errstate(all="ignore"):
        powers = np.mean(
            np.abs(np.fft.fft(row[: row.size // bins * bins].reshape(-1, bins))) ** 2, 0
        )
        # Neighbouring bins have independent noise, so their product keeps only the signal.
        excess = powers - np.median(powers[bins * 3 // 8 : bins * 5 // 8 + 1])
        width = np.sum(excess) ** 2 / np.sum(excess * np.roll(excess, 1)) / bins
    likely = link.carriers / link.fft_len / width if 1e-3 < width < math.inf else 1
    nearest = sorted(range(2, _MOST_UPSAMPLING + 1), key=lambda factor: abs(factor - likely))
    return [1, *nearest[: 2 + min(round(likely / 3), 16)]]


def _try_upsampling(samples: Samples, link: Link, max_cfo: float) -> str | None:
    for factor in _likely_upsamplings(samples, link):
        with suppress(InputError):  # the link's frames would be too long
            if factor != link.upsampling and _packets(
                samples, link.replace(upsampling=factor), max_cfo
            ):
                return (
                    f"it holds frames with an upsampling of {factor}, but was read with "
                    f"{link.upsampling}: try --upsampling {factor}"
                )
    return None


def try_other_settings(samples: Samples, link: Link, max_cfo: float) -> str | None:
    """Names the preset, offset, mirroring or upsampling with which the samples do give a packet."""
    if other := _try_upsampling(samples, link, max_cfo) or try_other_links(samples, link, max_cfo):
        return other
    if _packets(samples.conj(), link, max_cfo):
        return "its spectrum is mirrored: add --swap-iq, or leave it out"
    wide = _WIDE_CFO * link.sample_rate / link.upsampling
    if wide > max_cfo and (found := _packets(samples, link, wide)):
        return (
            f"the carrier is {found[0].meta['cfo_hz']:+.0f} Hz off, which exceeds "
            f"--max-cfo {max_cfo:g}: raise that, or add the difference to --offset"
        )
    return None
