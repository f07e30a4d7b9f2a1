# SPDX-License-Identifier: GPL-3.0-or-later
"""The two halves of the library's tuner, under their released names."""

import numpy as np

from .._dsp import MAX_RATE_RATIO, Tuner, Tuning
from ..errors import refusals
from .formats import Samples

__all__ = ["MAX_RATE_RATIO", "Mixer", "Resampler"]


class Mixer:
    """Moves a frequency to zero, in a stream or in each of its rows."""

    def __init__(self) -> None:
        self._tuner = Tuner(Tuning(1, 1, 1, 0))

    def process(self, samples: Samples, cycles_per_sample: float) -> Samples:
        self._tuner.set_offset(cycles_per_sample)
        return samples * self._tuner.process(np.ones(samples.shape[-1], np.complex64))


class Resampler(Tuner):
    """A filter for any ratio of rates. Output n lies at input n * rate_in / rate_out."""

    def __init__(self, rate_in: float, rate_out: float, bandwidth: float) -> None:
        with refusals():
            super().__init__(Tuning(rate_in, rate_out, bandwidth, 0))

    def process(self, samples: Samples) -> Samples:
        return super().process(np.asarray(samples, np.complex64))
