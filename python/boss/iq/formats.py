# SPDX-License-Identifier: GPL-3.0-or-later
"""How one sample is stored."""

import os
import re
from dataclasses import dataclass, replace
from pathlib import PurePath

import numpy as np
import numpy.typing as npt

from ..errors import InputError

Samples = npt.NDArray[np.complex64]

COMMON_NAMES = "cf32, ci16, ci8 or cu8"

_KINDS = ("f32", "f64", "i8", "u8", "i16", "u16", "i24", "i32", "u32")

# What GNU Radio, UHD, SoapySDR and Universal Radio Hacker call them, as flags or extensions.
_ALIASES = {
    "cfile": "cf32",
    "complex": "cf32",
    "fc32": "cf32",
    "fc64": "cf64",
    "cs16": "ci16",
    "sc16": "ci16",
    "complex32s": "ci16",
    "cs8": "ci8",
    "sc8": "ci8",
    "complex16s": "ci8",
    "complex16u": "cu8",
}


@dataclass(frozen=True)
class SampleFormat:
    """I, then Q unless it is `real`. Integers span -1 to 1; unsigned ones have 0 at mid-range."""

    kind: str  # "f", "i" or "u"
    bits: int
    big_endian: bool = False
    real: bool = False

    def __str__(self) -> str:
        name = f"{'r' if self.real else 'c'}{self.kind}{self.bits}"
        return name + ("_be" if self.big_endian else "")

    @property
    def datatype(self) -> str:
        """The name in SigMF, which spells out the byte order."""
        return str(self) + ("_le" if self.bits > 8 and not self.big_endian else "")

    @property
    def size(self) -> int:
        """Bytes per sample."""
        return self.bits // (8 if self.real else 4)

    @property
    def _dtype(self) -> str:
        return f"{'>' if self.big_endian else '<'}{self.kind}{self.bits // 8}"

    @property
    def _full_scale(self) -> float:
        return 2.0 ** (self.bits - 1)

    def decode(self, data: bytes) -> Samples:
        """Converts whole samples."""
        if self.bits == 24:
            padded = np.zeros((len(data) // 3, 4), np.uint8)
            high_bytes = padded[:, :3] if self.big_endian else padded[:, 1:]
            high_bytes[:] = np.frombuffer(data, np.uint8).reshape(-1, 3)
            return replace(self, bits=32).decode(padded.tobytes())
        with np.errstate(all="ignore"):
            values = np.frombuffer(data, self._dtype).astype(np.float32)
        if self.kind == "u":
            values -= self._full_scale
        if self.kind != "f":
            values *= 1 / self._full_scale
        return values.astype(np.complex64) if self.real else values.view(np.complex64)

    def encode(self, samples: Samples) -> bytes:
        """Converts samples, whose I and Q must lie within ±1 if the format is an integer one."""
        values = np.ascontiguousarray(samples, np.complex64).view(np.float32)
        values = values[::2] if self.real else values
        if self.kind == "f":
            return values.astype(self._dtype).tobytes()
        if self.bits == 24:
            raise InputError(f"{self} can only be read; write {COMMON_NAMES}")
        peak = np.abs(values).max(initial=0)
        if not peak <= 1:
            raise InputError(f"a sample reaches {peak:g}, but {self} holds only -1 to 1")
        steps = np.rint(values.astype(np.float64) * self._full_scale).clip(max=self._full_scale - 1)
        if self.kind == "u":
            steps += self._full_scale
        return bytes(steps.astype(self._dtype).tobytes())


def _lookup(name: str) -> SampleFormat | None:
    name = name.strip().lower()
    match = re.fullmatch(r"([cr])([fiu])(\d+)(_le|_be)?", _ALIASES.get(name, name))
    if not match or match[2] + match[3] not in _KINDS:
        return None
    big_endian = match[4] == "_be" and match[3] != "8"
    return SampleFormat(match[2], int(match[3]), big_endian, match[1] == "r")


def format_named(name: str) -> SampleFormat:
    """Reads a name such as cf32, sc16 or ci16_be. The byte order is little-endian unless said."""
    if found := _lookup(name):
        return found
    raise InputError(
        f"{name!r} is not a sample format; use {COMMON_NAMES} "
        "(or cf64, ci32, cu16, cu32; add _be for big-endian; begin with r for real samples)"
    )


def format_of_extension(path: str | os.PathLike[str]) -> SampleFormat | None:
    """The format that a raw file's extension stands for, if it stands for one."""
    return _lookup(PurePath(path).suffix[1:])
