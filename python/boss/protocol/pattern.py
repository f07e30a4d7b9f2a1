# SPDX-License-Identifier: GPL-3.0-or-later
"""The known frames. docs/testbed.md gives the formula, which no release may change."""

from __future__ import annotations

import math
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError

if TYPE_CHECKING:
    from ..link import Link

_PERIOD = 2**16
_NUMBER_BYTES = 4
MIN_PACKET_BYTES = 8
# The chance that a frame of noise is taken for one of the pattern.
_FALSE_MATCH = 1e-6


def pattern_words(seed: int, frame: ArrayLike, place: ArrayLike) -> NDArray[np.uint64]:
    """SplitMix64's output for the given places of the given frames, which broadcast."""
    frames = np.array(frame, np.uint64, ndmin=1) % np.uint64(_PERIOD)
    z = np.uint64(seed << 32) + (frames << np.uint64(16)) + np.array(place, np.uint64, ndmin=1)
    z = (z + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.asarray(z ^ (z >> np.uint64(31)), np.uint64)


def _matches_needed(codewords: int, bits: int) -> int | None:
    for matches in range(1, codewords + 1):
        if _PERIOD * math.comb(codewords, matches) * 2.0 ** (-bits * matches) <= _FALSE_MATCH:
            return matches
    return None


class CodewordPattern:
    """Bare frames of pseudo-random codewords. They carry no number: their content names them."""

    unit = "codeword"
    period = _PERIOD

    def __init__(self, link: Link, seed: int) -> None:
        self.per_frame = link.bare_codewords
        self._link, self._seed, self._bits = link, seed, link.code.bits
        # The head of a frame is enough to name it, and bounds the table.
        self._head = min(self.per_frame, max(32, 128 // self._bits))
        needed = _matches_needed(self._head, self._bits)
        if needed is None:
            least = next(n for n in range(1, 64) if _matches_needed(n, self._bits))
            raise InputError(
                f"a bare frame of {self.per_frame} codewords is too short to be recognised; "
                f"with {self._bits}-bit codewords it needs at least {least}"
            )
        self._needed = needed

    def _messages(self, frame: ArrayLike, place: ArrayLike) -> NDArray[np.uint64]:
        return pattern_words(self._seed, frame, place) >> np.uint64(64 - self._bits)

    def messages(self, frame: int) -> NDArray[np.uint64]:
        """The messages that a frame's codewords carry."""
        return self._messages(frame, np.arange(self.per_frame))

    def payload(self, frame: int) -> bytes:
        """The frame as the transmitter takes it."""
        return self._link.join_messages(self.messages(frame))

    @cached_property
    def _heads(self) -> NDArray[Any]:
        """Shape (place, frame)."""
        narrow = np.min_scalar_type(2**self._bits - 1)
        frames = np.arange(_PERIOD)
        return np.array([self._messages(frames, i).astype(narrow) for i in range(self._head)])

    def identify(self, payload: bytes, expected: int) -> int | None:
        """The frame's number modulo the period, or None if too little of it is right."""
        if len(payload) != self._link.max_payload:
            return None
        head = self._link.split_messages(payload)[: self._head]
        if np.count_nonzero(head == self.messages(expected)[: self._head]) >= self._needed:
            return expected % _PERIOD
        same = self._heads == head.astype(self._heads.dtype)[:, None]
        matches = same.sum(axis=0, dtype=np.uint8)
        best = int(matches.argmax())
        return best if matches[best] >= self._needed else None

    def errors(self, payload: bytes, frame: int, counted: int) -> int:
        """How many of the frame's first `counted` codewords are wrong."""
        if len(payload) != self._link.max_payload:
            return counted
        wrong = self._link.split_messages(payload) != self.messages(frame)
        return int(np.count_nonzero(wrong[:counted]))


class PacketPattern:
    """Packets of a number followed by pseudo-random bytes."""

    unit = "packet"
    period = 2 ** (8 * _NUMBER_BYTES)
    per_frame = 1

    def __init__(self, link: Link, seed: int, payload_bytes: int) -> None:
        if not MIN_PACKET_BYTES <= payload_bytes <= link.max_payload:
            raise InputError(
                f"payload_bytes is {payload_bytes}; "
                f"it must be from {MIN_PACKET_BYTES} to {link.max_payload}"
            )
        self._seed, self._payload_bytes = seed, payload_bytes

    def _packet(self, frame: int, size: int) -> bytes:
        words = pattern_words(self._seed, frame, np.arange(size - _NUMBER_BYTES))
        filler: bytes = (words >> np.uint64(56)).astype(np.uint8).tobytes()
        return int(frame % self.period).to_bytes(_NUMBER_BYTES, "big") + filler

    def payload(self, frame: int) -> bytes:
        """The frame as the transmitter takes it."""
        return self._packet(frame, self._payload_bytes)

    def identify(self, payload: bytes, expected: int) -> int | None:
        """The packet's number, or None if it is not of this pattern. Any size will do."""
        number = int.from_bytes(payload[:_NUMBER_BYTES], "big")
        return None if self.errors(payload, number, 1) else number

    def errors(self, payload: bytes, frame: int, counted: int) -> int:
        """1 unless the packet is exactly that frame."""
        return int(len(payload) < MIN_PACKET_BYTES or payload != self._packet(frame, len(payload)))


Pattern = CodewordPattern | PacketPattern


def pattern_for(link: Link, seed: int = 0, payload_bytes: int = 32) -> Pattern:
    """Codewords on a link of bare frames, and otherwise packets of `payload_bytes`."""
    if not 0 <= seed < 2**32 or seed != int(seed):
        raise InputError(f"seed is {seed}; it must be a whole number from 0 to {2**32 - 1}")
    if link.bare_codewords:
        return CodewordPattern(link, int(seed))
    return PacketPattern(link, int(seed), payload_bytes)


def frames_in(pattern: Pattern, count: int) -> int:
    """The frames that hold `count` codewords or packets; 0 stands for a run without end."""
    if not 0 <= count < 2**63 or count != int(count):
        raise InputError(f"count is {count}; it must be a whole number, or 0 for no end")
    return -(-int(count) // pattern.per_frame)
