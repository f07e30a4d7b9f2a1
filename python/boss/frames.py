# SPDX-License-Identifier: GPL-3.0-or-later
"""Received frames as arrays, for an estimator or a decoder of your own."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _phy
from ._phy import DEFAULT_MAX_CFO
from .arrays import _antenna_rows, _single_precision
from .errors import InputError, refusals
from .link import Link, check_link
from .packets import Packet

Symbols = NDArray[np.complex64]


class Frame:
    """A frame from `find_frames` or `frame_tap`, in which cells = gains * what was sent + noise.

    With several antennas, `cells` and `gains` have a first axis for them.
    """

    def __init__(self, found: _phy.FoundFrame, link: Link) -> None:
        self._found, self._link = found, link
        self._antenna_axis = (found.antennas,) if found.antennas > 1 else ()

    @property
    def meta(self) -> dict[str, Any]:
        """payload_bytes, mcs, sample_index, cfo_hz and shadowed, as in the tag "boss_frame"."""
        names = ("payload_bytes", "mcs", "sample_index", "cfo_hz", "shadowed")
        return {name: getattr(self._found, name) for name in names}

    @property
    def cells(self) -> Symbols:
        """The descrambled data carriers, as (symbols, carriers). You may change them."""
        return self._found.cells().reshape(*self._antenna_axis, -1, self._link.carriers)

    @cells.setter
    def cells(self, values: ArrayLike) -> None:
        self.cells[...] = values

    @cached_property
    def known(self) -> Symbols:
        """What was sent in the preamble, the header and the pilots, and 0 in the other cells."""
        return self._found.known().reshape(-1, self._link.carriers)

    @property
    def carriers(self) -> NDArray[np.int_]:
        """Each data carrier's distance from DC, in FFT bins."""
        half = self._link.carriers // 2
        return np.delete(np.arange(-half, half + 1), half)

    @cached_property
    def gains(self) -> Symbols:
        """The receiver's first estimate of each carrier's gain, which `channel_tap` would tag."""
        return self._found.estimate().reshape(*self._antenna_axis, -1)

    def codewords(self, gains: ArrayLike | None = None) -> tuple[Symbols, Symbols, float]:
        """`y`, `channel` and `noise_var` of the frame's codewords, as `Decoder.decode` takes them.

        The noise is what `gains`, by default the frame's own, leave unexplained in known cells.
        """
        given = self._checked(self.gains if gains is None else gains)
        cells = self.cells
        spread = np.broadcast_to(given[..., np.newaxis, :], cells.shape)
        unexplained = (cells - spread * self.known)[..., self.known != 0]
        with refusals():
            places = self._found.codeword_cells().reshape(-1, self._link.code.length)
        y, channel = (
            np.moveaxis(values.reshape(*self._antenna_axis, -1)[..., places], -2, 0)
            for values in (cells, spread)
        )
        return y, channel, float(np.mean(np.abs(unexplained) ** 2))

    def decode(self, gains: ArrayLike | None = None) -> Packet | None:
        """The packet, decoded with these gains and nothing else, or without them as usual."""
        with refusals():
            packet = self._found.decode(None if gains is None else self._checked(gains))
        return None if packet is None else Packet(*packet)

    def _checked(self, gains: ArrayLike) -> Symbols:
        given, shape = np.asarray(gains), (*self._antenna_axis, self._link.carriers)
        if given.dtype.kind not in "iufc":
            raise TypeError(f"gains holds {given.dtype}; it must hold numbers")
        if given.shape != shape:
            raise InputError(f"gains has shape {given.shape}; it must be {shape}, for each carrier")
        if not np.isfinite(given).all():
            raise InputError("gains holds a value that is not finite")
        return _single_precision(given)


def find_frames(iq: ArrayLike, link: Link, max_cfo: float = DEFAULT_MAX_CFO) -> list[Frame]:
    """The frames in `iq`, found as `demodulate` finds them, and not yet decoded."""
    check_link(link)
    with refusals():
        found = _phy.find_frames(_single_precision(_antenna_rows(iq)), link, max_cfo)
    return [Frame(one, link) for one in found]
