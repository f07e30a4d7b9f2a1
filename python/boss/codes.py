# SPDX-License-Identifier: GPL-3.0-or-later
"""BOSS codes and their decoders, on NumPy arrays."""

import functools
import operator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _code
from ._code import Code, Layer, force_simd_target, simd_target, simd_targets

__all__ = [
    "Candidates",
    "Code",
    "Decisions",
    "Decoder",
    "Layer",
    "force_simd_target",
    "simd_target",
    "simd_targets",
]

MAX_CANDIDATES = 4096
_DEFAULT_LLR_COUNT = 64
_LEAST_LIKELIHOOD = 2.0**-60
_VALUES_PER_STEP = 2**18

Symbols = NDArray[np.complex64]


class Decisions(NamedTuple):
    """What `Decoder.decode` found, one entry for each codeword."""

    messages: NDArray[np.uint64]
    ok: NDArray[np.bool_]
    """False where no candidate passed the CRC, or the input was not finite."""
    confidence: NDArray[np.float32]
    """The log-likelihood, in nats, by which the message leads its closest rival."""


class Candidates(NamedTuple):
    """The likeliest messages of each codeword, best first, as arrays of (n, count)."""

    messages: NDArray[np.uint64]
    log_likelihoods: NDArray[np.float32]
    """In nats, against noise alone; minus infinity where the list ran out."""


class Decoder:
    """Decodes batches of one code, without holding the GIL.

    `algorithm` is "map", "mmse-a-map" or "ml" where the channel is known, and "quasi-ml", "nsd"
    or "nsd-paper" where it is not. The first two try `list_size` words in each block, and the
    last two search around the `sphere` strongest indices of each.
    """

    def __init__(
        self, code: Code, algorithm: str = "mmse-a-map", list_size: int = 1, sphere: int = 8
    ) -> None:
        if not isinstance(code, Code):
            raise TypeError(f"code is {code!r}, but must be a boss.Code, as Code.preset() gives")
        self._engine = _code.Decoder(code, algorithm, list_size, sphere)
        self._arguments = (code, algorithm, int(list_size), int(sphere))
        self._length = code.length

    @staticmethod
    def algorithm_names() -> list[str]:
        return _code.Decoder.algorithm_names()

    @property
    def code(self) -> Code:
        return self._arguments[0]

    @property
    def algorithm(self) -> str:
        return self._arguments[1]

    @property
    def list_size(self) -> int:
        return self._arguments[2]

    @property
    def sphere(self) -> int:
        return self._arguments[3]

    @property
    def uses_channel(self) -> bool:
        """False for the algorithms that take no channel gains."""
        return self._engine.uses_channel

    def decode(
        self,
        y: ArrayLike,
        channel: ArrayLike | None = None,
        noise_var: ArrayLike | None = None,
        threads: int = 1,
    ) -> Decisions:
        """Decodes `y`, of shape (n, length) or (n, antennas, length).

        `channel` holds the complex gains and broadcasts against `y`; with several antennas it
        may also be (n, antennas). None means gains of 1. `noise_var` is the complex variance
        of one symbol's noise, once or for each codeword; None or 0 has it estimated.
        The result does not depend on `threads`.
        """
        found = self._engine.decode_plain(y, channel, noise_var, threads)
        if found is None:
            found = self._engine.decode(*self._inputs(y, channel, noise_var), threads)
        return tuple.__new__(Decisions, found)  # in half the time of Decisions(*found)

    def candidates(
        self,
        y: ArrayLike,
        channel: ArrayLike | None = None,
        noise_var: ArrayLike | None = None,
        count: int = 4,
    ) -> Candidates:
        """Lists the `count` likeliest messages of each codeword. See `decode` for the rest."""
        if not 1 <= operator.index(count) <= MAX_CANDIDATES:
            raise ValueError(f"count is {count}, but must be from 1 to {MAX_CANDIDATES}")
        return Candidates(*self._engine.candidates(*self._inputs(y, channel, noise_var), count))

    def llrs(
        self,
        y: ArrayLike,
        channel: ArrayLike | None = None,
        noise_var: ArrayLike | None = None,
        count: int | None = None,
    ) -> NDArray[np.float32]:
        """Each message bit's log(P(0) / P(1)), as (n, bits), with the most significant first.

        They are exact, whatever the algorithm. With a `count`, they are max-log over so many
        `candidates`; a code of over 20 bits takes 64 by default. See `decode` for the rest.
        """
        if not self.uses_channel:
            raise ValueError(f"{self.algorithm!r} gives no LLRs, since they need known gains")
        bits = self.code.bits
        if count is not None or bits > _code.MAX_LISTED_BITS:
            count = _DEFAULT_LLR_COUNT if count is None else count
            if isinstance(count, int) and count < 2:
                raise ValueError(f"count is {count}, but must be from 2 to {MAX_CANDIDATES}")
            return _max_log_llrs(self.candidates(y, channel, noise_var, count), bits)
        symbols, gains, noise = self._inputs(y, channel, noise_var)
        if gains is not None:
            gains = np.broadcast_to(gains.reshape(-1, *symbols.shape[1:]), symbols.shape)
        noise = np.broadcast_to(noise, len(symbols))
        llrs = np.empty((len(symbols), bits), np.float32)
        step = max(1, _VALUES_PER_STEP >> bits)
        for first in range(0, len(symbols), step):
            rows = slice(first, first + step)
            part = symbols[rows], None if gains is None else gains[rows], noise[rows]
            llrs[rows] = _exact_llrs(self._engine.log_likelihoods(*part))
        return llrs

    def likelihoods(
        self, y: ArrayLike, channel: ArrayLike | None = None, noise_var: ArrayLike = 1.0
    ) -> NDArray[np.float32]:
        """The likelihood of every message, as (n, 2**bits), from 2**-60 up to 1 for the likeliest.

        The code may have up to 20 bits, and the algorithm does not matter. `noise_var` must be
        above 0. A codeword that is not finite gets equal likelihoods. See `decode` for the rest.
        """
        self._check_listable()
        symbols, gains, noise = self._inputs(y, channel, noise_var)
        if not np.all(noise > 0):
            raise ValueError(f"noise_var is {noise.min()}, but likelihoods need it above 0")
        with np.errstate(over="ignore", invalid="ignore"):
            if self._soft_engine is None:
                engine = self._engine if self.uses_channel else Decoder(self.code)._engine
                logs = engine.log_likelihoods(symbols, gains, noise)
                logs -= logs.max(axis=1, keepdims=True)
                return np.maximum(np.exp(logs, out=logs), _LEAST_LIKELIHOOD, out=logs)
            if gains is not None:
                symbols = symbols * gains.conj().reshape(-1, *symbols.shape[1:])
            return self._soft_engine.likelihoods(symbols.sum(axis=1) / noise.reshape(-1, 1))

    def expected_codewords(self, probabilities: ArrayLike) -> Symbols:
        """The mean codewords, as (n, length), given weights of the shape that `likelihoods` has."""
        self._check_listable()
        size = 2**self.code.bits
        weights = np.atleast_2d(scaled_weights("probabilities", probabilities, (size,)))
        weights /= weights.sum(axis=1, keepdims=True)
        if self._soft_engine is not None:
            return self._soft_engine.expected_cells(weights)
        means = np.zeros((len(weights), self._length), np.complex64)
        step = _VALUES_PER_STEP // self._length
        for first in range(0, size, step):
            codewords = self.code.encode(np.arange(first, min(first + step, size)))
            means += weights[:, first : first + step] @ codewords
        return means

    def _check_listable(self) -> None:
        if self.code.bits > _code.MAX_LISTED_BITS:
            raise ValueError(
                f"the code has {self.code.bits} bits, but a value for every message takes up to "
                f"{_code.MAX_LISTED_BITS}; use candidates() or llrs()"
            )

    @functools.cached_property
    def _soft_engine(self) -> _code.SoftDecoder | None:
        """The fast form, for the codes that it takes: one non-zero of {1, j, -1, -j}."""
        try:
            return _code.SoftDecoder(self.code)
        except ValueError:
            return None

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self._arguments

    def __repr__(self) -> str:
        return "Decoder({!r}, {!r}, list_size={}, sphere={})".format(*self._arguments)

    def _inputs(
        self, y: ArrayLike, channel: ArrayLike | None, noise_var: ArrayLike | None
    ) -> tuple[Symbols, Symbols | None, NDArray[np.float32]]:
        symbols = _numbers("y", y, np.complex64)
        length = self._length
        if not 1 <= symbols.ndim <= 3 or symbols.shape[-1] != length:
            raise ValueError(
                f"y has shape {symbols.shape}, but must be (n, {length}) or (n, antennas, {length})"
            )
        count = len(symbols) if symbols.ndim > 1 else 1
        antennas = symbols.shape[1] if symbols.ndim == 3 else 1
        if not 1 <= antennas <= _code.MAX_ANTENNAS:
            raise ValueError(
                f"y has {antennas} antennas, but must have from 1 to {_code.MAX_ANTENNAS}"
            )
        gains = None if channel is None else _gains(channel, symbols.shape)

        if noise_var is None or (isinstance(noise_var, float) and abs(noise_var) < 1e38):
            noise = np.array(noise_var or 0, np.float32)  # the usual case, several times sooner
        else:
            noise = _numbers("noise_var", noise_var, np.float32)
        if noise.shape not in ((), (1,), (count,)):
            raise ValueError(
                f"noise_var has shape {noise.shape}, but must be one number or ({count},)"
            )
        return symbols.reshape(count, antennas, length), gains, noise


def _log_sum(logs: NDArray[np.float32], axis: int) -> NDArray[np.float32]:
    peak = logs.max(axis, keepdims=True)
    with np.errstate(over="ignore"):
        # Smaller terms add nothing, and would be denormal, which is slow.
        terms = np.exp(np.maximum(logs - peak, -60))
    return np.asarray(peak.squeeze(axis) + np.log(terms.sum(axis)))


def _exact_llrs(logs: NDArray[np.float32]) -> NDArray[np.float32]:
    """From every message's log-likelihood. Each half of the bits is summed out for the other."""
    count, size = logs.shape
    if size == 2:
        return logs[:, :1] - logs[:, 1:]
    table = logs.reshape(count, 1 << size.bit_length() // 2, -1)
    return np.hstack([_exact_llrs(_log_sum(table, 2)), _exact_llrs(_log_sum(table, 1))])


def _max_log_llrs(found: Candidates, bits: int) -> NDArray[np.float32]:
    """A bit that no candidate disputes is set against the last one, or a lone one against noise."""
    logs = found.log_likelihoods
    listed = np.isfinite(logs)
    last = logs.min(axis=1, where=listed, initial=np.inf)
    floor = np.where(listed.sum(axis=1) > 1, last, np.minimum(last, 0))[:, None]
    logs = np.maximum(logs, floor)
    llrs = np.empty((len(logs), bits), np.float32)
    for bit in range(bits):
        ones = (found.messages >> np.uint64(bits - 1 - bit) & np.uint64(1)).astype(bool)
        llrs[:, bit] = np.where(ones, floor, logs).max(1) - np.where(ones, logs, floor).max(1)
    return llrs


def _numbers(name: str, values: ArrayLike, dtype: type[np.generic]) -> NDArray[Any]:
    array = np.asarray(values)
    if array.dtype == dtype:
        return array
    if not np.can_cast(array.dtype, dtype, "same_kind"):
        raise TypeError(f"{name} holds {array.dtype}, but must convert to {np.dtype(dtype)}")
    with np.errstate(over="ignore"):  # What overflows is not finite, and `ok` reports that.
        return array.astype(dtype)


def scaled_weights(name: str, values: ArrayLike, shape: tuple[int, ...]) -> NDArray[np.float32]:
    """Checks one array of this shape or a batch of them, and scales each row to a peak of 1."""
    array = np.asarray(values)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} holds {array.dtype}, but must hold real numbers")
    if shape not in (array.shape, array.shape[1:]):
        raise ValueError(f"{name} has shape {array.shape}, but must be {shape} or a batch of that")
    peaks = array.max(axis=-1, keepdims=True)
    if not (np.isfinite(peaks).all() and array.min(initial=0) >= 0):
        raise ValueError(f"{name} must be finite and at least 0; logarithms will not do")
    return np.divide(array, peaks, out=np.ones(array.shape, np.float32), where=peaks > 0)


def _gains(channel: ArrayLike, shape: tuple[int, ...]) -> Symbols:
    """The gains of one codeword if all share them, and else of each."""
    gains = _numbers("channel", channel, np.complex64)
    if gains.shape in (shape, shape[-1:]) and len(shape) < 3:
        return gains
    given = gains.shape
    if len(shape) == 3 and given == shape[:2]:
        if given[0] in (1, shape[1]) and given[1] == shape[2]:
            raise ValueError(
                f"channel has shape {given}, which could be (n, antennas) or (antennas, length): "
                f"give it three axes"
            )
        gains = gains[..., np.newaxis]
    shared = len(shape) > 1 and gains.ndim < len(shape)
    try:
        return np.broadcast_to(gains, shape[1:] if shared else shape)
    except ValueError:
        allowed = [shape[-1:], shape, *([shape[1:], shape[:2]] if len(shape) == 3 else [])]
        raise ValueError(
            f"channel has shape {given}, but for y of shape {shape} must be "
            + " or ".join(map(str, dict.fromkeys(allowed)))
        ) from None
