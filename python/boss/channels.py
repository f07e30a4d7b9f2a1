# SPDX-License-Identifier: GPL-3.0-or-later
"""Simulated channels, for arrays and for flowgraphs."""

from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from . import _sim
from ._phy import MAX_ANTENNAS
from ._sim import channel_names, interferer_names
from .errors import InputError, refusals
from .link import Link

__all__ = ["BurstChannel", "CodewordChannel", "channel_model", "channel_names", "interferer_names"]


class _Waveform(Protocol):
    """What a channel needs to know of a Link."""

    @property
    def sample_rate(self) -> float: ...
    @property
    def upsampling(self) -> int: ...
    @property
    def burst_power(self) -> float: ...


def _whole(name: str, value: float, limit: int, least: int = 0) -> int:
    if not least <= value <= limit or value != int(value):
        raise InputError(f"{name} is {value}; it must be a whole number from {least} to {limit}")
    return int(value)


def _text(interferers: str) -> str:
    if not isinstance(interferers, str):
        raise TypeError(f"interferers is {interferers!r}; it must be text, such as 'narrow,pulses'")
    return interferers.encode(errors="backslashreplace").decode()


def channel_text(channel: ArrayLike) -> str:
    """A channel's name as it is, or the text that stands for an array of fixed taps."""
    if isinstance(channel, str):
        return channel.encode(errors="backslashreplace").decode()
    taps = np.asarray(channel, object)
    if taps.ndim != 1 or np.array(taps.tolist()).dtype.kind not in "iufc":
        raise TypeError(f"channel is {channel!r}; it must be a name, or a flat array of taps")
    return "taps:" + ",".join(str(tap).strip("()") for tap in map(complex, taps))


class CodewordChannel(_sim.CodewordChannel):
    """A channel as a decoder sees it behind perfect OFDM. `channel` is as in BurstChannel."""

    def __init__(
        self, channel: ArrayLike, decay: float = 1.0, seed: int = 0, stream: int = 0
    ) -> None:
        with refusals():
            super().__init__(channel_text(channel), decay, seed, stream)


class _TakesLink:
    """Gives the class and the block one constructor."""

    def __init__(
        self,
        link: _Waveform,
        snr_db: float,
        channel: ArrayLike = "unit-seven-tap",
        cfo_hz: float = 0.0,
        delay: float = 0.0,
        gap: int = 1000,
        seed: int = 0,
        decay: float = 1.0,
        doppler_hz: float = 0.0,
        clock_ppm: float = 0.0,
        antennas: int = 1,
        interferers: str = "",
        angle: float | None = None,
        block_fading: int = 0,
        drift_hz_per_s: float = 0.0,
    ) -> None:
        with refusals():
            settings = _sim.ChannelSettings(
                sample_rate=link.sample_rate,
                upsampling=link.upsampling,
                burst_power=link.burst_power,
                snr_db=snr_db,
                channel=channel_text(channel),
                cfo_hz=cfo_hz,
                delay=delay,
                gap=_whole("gap", gap, 10**8),
                seed=_whole("seed", seed, 2**64 - 1),
                decay=decay,
                doppler_hz=doppler_hz,
                clock_ppm=clock_ppm,
                antennas=_whole("antennas", antennas, MAX_ANTENNAS, least=1),
                interferers=_text(interferers),
                angle=angle,
            )
            settings.drift_hz_per_s = drift_hz_per_s
            if symbols := _whole("block_fading", block_fading, 10**6):
                if not isinstance(link, Link):
                    raise TypeError(f"link is {link!r}; block fading needs a boss.Link")
                settings.set_block_fading(link, symbols)
            super().__init__(settings)  # type: ignore[call-arg]

    def set_interferers(self, interferers: str) -> None:
        """Replaces the interferers; "" switches them off."""
        with refusals():
            super().set_interferers(_text(interferers))  # type: ignore[misc]


class BurstChannel(_TakesLink, _sim.BurstChannel):
    """What happens to a burst between two radios, with new taps for each burst.

    snr_db        link.burst_power over the noise variance per radio sample; inf for no noise
    channel       "awgn" (a random phase), "rayleigh" (flat), "seven-tap" or "unit-seven-tap";
                  Rayleigh taps of your own powers, as "profile:1,0,0.25"; or fixed taps, as an
                  array or as "taps:1,0,0.5j". Your own are scaled to a mean energy of 1.
    cfo_hz        carrier offset
    delay         radio samples before each burst, whole or not
    gap           idle radio samples after each burst's last echo
    decay         tap power falls as exp(-decay * i), with taps one OFDM sample apart
    doppler_hz    the largest shift of the taps' Jakes spectrum
    clock_ppm     sample-clock offset, positive if the transmitter's clock is the faster
    antennas      above 1, `apply` and `taps` have a row for each, with its own taps and noise
    interferers   names from `interferer_names()` with parameters: "neighbour,tones:count=3:db=20"
    angle         makes the bursts one wave, from so many degrees off a line array's broadside
    block_fading  above 0, new taps are drawn after every so many OFDM symbols
    drift_hz_per_s  how fast the carrier moves from `cfo_hz`, from each burst's start on
    """


class channel_model(_TakesLink, _sim.channel_model):
    """A BurstChannel as a block, with the same arguments, and an output for each antenna.

    A burst runs from tx_sob to tx_eob, and leaves whole with its gap as soon as it has ended.
    A stream without those tags is one long burst. No tags come out.
    """
