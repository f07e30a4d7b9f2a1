# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells from the bytes of a recording whether they are being read in the wrong format.

Radio samples are roughly Gaussian. The right format is the one under which that model describes
the bytes in the fewest bits: under a wrong one they look random, and the model saves nothing.
"""

import numpy as np
import numpy.typing as npt

from .formats import SampleFormat, format_named

_BLOCK = 256  # bytes that share a variance; short, since the level changes from burst to burst
_ALIGNMENT = 16  # the largest sample
_MOST_BLOCKS = 1024
_LEAST_BLOCKS = 4
_CLEAR_LEAD = 0.15  # bits per byte

_CANDIDATES = [
    format_named(name)
    for name in ("cf32", "ci16", "ci8", "cu8", "cf64", "cf32_be", "ci16_be", "cf64_be")
]

_SIGNATURES = {
    b"\x1f\x8b\x08": "it is compressed with gzip; unpack it first",
    b"\xfd7zXZ\x00": "it is compressed with xz; unpack it first",
    b"\x28\xb5\x2f\xfd": "it is compressed with zstd; unpack it first",
    b"PK\x03\x04": "it is a zip file; unpack it first",
    b"fLaC": "it is a FLAC file; convert it to WAV first",
    b"\x93NUMPY": "it is a NumPy file; save the array with tofile() instead",
}


def _bits_saved(data: bytes, candidate: SampleFormat) -> float:
    """How much shorter the Gaussian model makes the data, in bits per byte."""
    with np.errstate(all="ignore"):
        values = candidate.decode(data).view(np.float32).astype(np.float64)
        values = values.reshape(len(data) // _BLOCK, -1)
        deviation = np.sqrt(np.mean(values**2, axis=1))
        step: float | npt.NDArray[np.float64]
        if candidate.kind == "f":
            # A float's step grows with its size. No radio gives sizes outside this range.
            deviation[~((deviation > 1e-12) & (deviation < 1e12))] = np.nan
            sizes = np.maximum(np.abs(values), deviation[:, None] / 256)
            precision = 23.5 if candidate.bits == 32 else 52.5
            step = np.exp2(np.mean(np.log2(sizes), axis=1) - precision)
        else:
            step = 2.0 ** (1 - candidate.bits)
        bits = np.log2(np.maximum(deviation / step * np.sqrt(2 * np.pi * np.e), 1))
    saved = np.nan_to_num(8 * (1 - bits / candidate.bits), nan=0, neginf=0)
    return float(saved.clip(min=0).mean())


class Probe:
    """Keeps the first bytes of a recording that are not silence."""

    def __init__(self) -> None:
        self._head = b""
        self._data = b""

    def add(self, data: bytes, position: int) -> None:
        """Looks at the bytes that start `position` bytes into the samples."""
        if position == 0:
            self._head = data[:_BLOCK]
        room = _MOST_BLOCKS * _BLOCK - len(self._data)
        if room:
            values = np.frombuffer(data, np.uint8)[-position % _ALIGNMENT :]
            blocks = values[: values.size - values.size % _BLOCK].reshape(-1, _BLOCK)
            varies = (blocks[:, _ALIGNMENT:] != blocks[:, :-_ALIGNMENT]).any(axis=1)
            self._data += blocks[varies].tobytes()[:room]

    def other_content(self) -> str | None:
        """What the bytes are, if they are not samples at all."""
        for signature, description in _SIGNATURES.items():
            if self._head.startswith(signature):
                return description
        text = (self._data or self._head).removeprefix(b"\xef\xbb\xbf")
        if text and not text.translate(None, bytes(range(32, 127)) + b"\t\r\n"):
            return "it holds text, not binary samples"
        return None

    def likely_format(self, rather_than: SampleFormat | None = None) -> SampleFormat | None:
        """The format that fits clearly better than `rather_than`, or than none at all."""
        if len(self._data) < _LEAST_BLOCKS * _BLOCK or rather_than not in (None, *_CANDIDATES):
            return None
        saved = {candidate: _bits_saved(self._data, candidate) for candidate in _CANDIDATES}
        best = max(saved, key=saved.__getitem__)
        to_beat = saved[rather_than] if rather_than else 0
        return best if saved[best] > to_beat + _CLEAR_LEAD else None

    def fault(self, read_as: SampleFormat) -> str | None:
        """Why a recording read in this format can hold no packet, if the bytes tell."""
        if content := self.other_content():
            return content
        if better := self.likely_format(rather_than=read_as):
            return f"it was read as {read_as}, but looks like {better}: try --format {better}"
        samples = read_as.decode(self._data[: len(self._data) - len(self._data) % read_as.size])
        i, q = samples.real, samples.imag
        if (
            samples.size
            and not read_as.real
            and ((q == q[0]).all() or (i == i[0]).all() or (i == q).all())
        ):
            return "its samples are real-valued (I and Q do not vary independently), not IQ"
        return None
