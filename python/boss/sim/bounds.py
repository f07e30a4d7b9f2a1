# SPDX-License-Identifier: GPL-3.0-or-later
"""The union bound, which an error floor would have to rise above, and the finite-length bound."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import erfc, ndtr, ndtri_exp

from ..arrays import modulate
from ..channels import BurstChannel
from ..codes import Code
from ..errors import InputError
from .crowd import CrowdExperiment
from .experiments import Experiment, LdpcExperiment, LinkExperiment
from .traffic import random_payload

MAX_BITS = 20
_SENT = 256
_CHUNK = 4096
_DISTANCE_STEPS = 4096
_PROBE_SAMPLES = 2**26
_FEWEST_DRAWS = 1000


def union_bound(code: Code, ebn0_db: ArrayLike) -> NDArray[np.float64]:
    """The bound on maximum-likelihood BLER in AWGN, averaged over 256 sent codewords."""
    if code.bits > MAX_BITS:
        raise InputError(f"the union bound takes up to {MAX_BITS} message bits, not {code.bits}")
    size = 2**code.bits
    messages = np.random.default_rng(0).choice(size, min(_SENT, size), replace=False)
    sent = code.encode(messages).view(np.float32)

    # Squared distances, counted in steps of length / _DISTANCE_STEPS.
    spectrum = np.zeros(1, np.int64)
    for first in range(0, size, _CHUNK):
        others = code.encode(np.arange(first, min(first + _CHUNK, size))).view(np.float32)
        squared = (sent**2).sum(axis=1)[:, None] + (others**2).sum(axis=1) - 2 * sent @ others.T
        steps = np.rint(np.maximum(squared, 0) * _DISTANCE_STEPS / code.length).astype(int)
        found = np.bincount(steps.ravel(), minlength=len(spectrum))
        spectrum = found + np.pad(spectrum, (0, len(found) - len(spectrum)))
    spectrum[0] -= len(sent)

    esn0 = code.bits * 10 ** (np.asarray(ebn0_db, float) / 10)
    pairwise = erfc(np.sqrt(esn0[..., None] * np.arange(len(spectrum)) / _DISTANCE_STEPS / 4)) / 2
    return np.asarray(pairwise @ spectrum / len(sent))


def least_error_rate(bits: int, ebn0_db: ArrayLike, gains: ArrayLike = 1) -> NDArray[np.float64]:
    """No code of `bits` loses fewer messages, at any bandwidth, even with the channel known.

    It is the mean of Q(sqrt(2 g E/N0) - Q⁻¹(2^-bits)) over the channel's energy `gains` g: the
    converse of Polyanskiy, Poor and Verdú for the least energy that sends so many bits.
    """
    threshold = -ndtri_exp(-bits * np.log(2))
    amplitudes = np.sqrt(2 * bits * np.asarray(gains, float))
    rate = np.vectorize(lambda db: ndtr(threshold - amplitudes * 10 ** (db / 20)).mean())
    return np.asarray(rate(ebn0_db))


def _energy_gains(experiment: LinkExperiment, draws: int | None) -> ArrayLike:
    """What the antennas receive of a burst's energy, in each of many draws of the channel."""
    if experiment.channel == "awgn":
        return experiment.antennas
    link = experiment.link
    if link.waveform == "ofdm":
        rate = link.sample_rate / link.upsampling
        link = link.replace(upsampling=1, sample_rate=rate, papr_db=None)
    # Where the channel holds still, only the burst's spectrum counts, and a short one will do.
    moves = experiment.doppler_hz or experiment.block_fading
    size = experiment.payload_bytes if moves else link.min_payload
    burst = modulate(random_payload(link, size, np.random.default_rng(0)), link)
    names = ("channel", "decay", "doppler_hz", "antennas", "angle", "block_fading")
    air = BurstChannel(link, np.inf, gap=0, **{name: getattr(experiment, name) for name in names})
    draws = draws or max(_FEWEST_DRAWS, _PROBE_SAMPLES // len(burst) // experiment.antennas)
    norm = np.linalg.norm(burst)
    received = (air.apply(burst) for _ in range(draws))
    return np.array([np.linalg.norm(one) / norm for one in received]) ** 2


def finite_length_bound(
    experiment: Experiment, db: ArrayLike, draws: int | None = None
) -> NDArray[np.float64]:
    """`least_error_rate` for the experiment's payload and channel, at points of its axis.

    In fading it holds for signals that spread their energy over the band and the burst as the
    link does, and is a mean over `draws` channels. Interferers are left out.
    """
    if isinstance(experiment, LinkExperiment):
        ebn0_db = np.asarray(db) + experiment.levels(0)["total_ebn0_db"]
        link = experiment.link
        bits = link.bare_codewords * link.code.bits or 8 * experiment.payload_bytes
        return least_error_rate(bits, ebn0_db, _energy_gains(experiment, draws))
    if isinstance(experiment, CrowdExperiment):
        raise InputError("the finite-length bound holds for one sender, not for a crowd")
    if experiment.channel != "awgn":
        raise InputError("the finite-length bound of a code needs the awgn channel")
    if isinstance(experiment, LdpcExperiment):
        return least_error_rate(8 * experiment.code.k, db)
    return least_error_rate(experiment.code.bits, db, experiment.antennas)
