# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes a recording of the kind that its name asks for."""

import errno
import math
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import IO

import numpy as np
import numpy.typing as npt

from .._dsp import Tuner
from .._storage import replacing
from ..errors import InputError
from ..link import Link
from ..tuning import tuning_for, warn_of_spill
from . import archive, metadata, wav
from .formats import COMMON_NAMES, SampleFormat, Samples, format_named, format_of_extension
from .reading import PAIR_EXTENSIONS

_MOST_TUNED_SAMPLES = 1 << 17  # at a time


def paths_written(path: str | os.PathLike[str]) -> list[Path]:
    """The files of a recording by this name, with the samples first."""
    if path == "-":
        return []
    path = Path(path)
    if path.suffix.lower() not in PAIR_EXTENSIONS:
        return [path]
    extensions = reversed(PAIR_EXTENSIONS)
    return [path if path.suffix.lower() == ext else path.with_suffix(ext) for ext in extensions]


def _choose_format(name: str, format: str | None, real: bool) -> SampleFormat:
    chosen = None if format is None else format_named(format)
    implied = format_of_extension(name)
    if chosen and implied and chosen != implied:
        raise InputError(f"the extension of {name} means {implied}, but the format is {chosen}")
    if found := chosen or implied:
        if real and not found.real:
            raise InputError(
                f"{found} is complex; real samples need a format such as "
                f"{replace(found, real=True)}, or a .wav or SigMF recording"
            )
        return found
    if name.lower().endswith(".wav"):
        return format_named("ri16" if real else "ci16")
    if name == "-" or name.lower().endswith((*PAIR_EXTENSIONS, *archive.EXTENSIONS)):
        return format_named("rf32" if real else "cf32")
    raise InputError(
        f"the extension of {name} names no sample format. Give --format {COMMON_NAMES}, "
        "or end the name in .sigmf, .sigmf-meta, .wav, .cf32, .cs16, .cs8 or .cu8"
    )


@contextmanager
def _wav_file(path: Path, sample_format: SampleFormat, rate: float) -> Iterator[IO[bytes]]:
    first_header = wav.header(sample_format, rate, None)
    with replacing(path) as file:
        file.write(first_header)
        yield file
        if file.seekable():
            data_bytes = max(file.tell() - len(first_header), 0)
            file.seek(0)
            file.write(wav.header(sample_format, rate, data_bytes))


@contextmanager
def _archive_file(path: Path, stored_metadata: Callable[[], bytes]) -> Iterator[IO[bytes]]:
    # An archive states each member's size first. The samples wait beside it, as /tmp may be RAM.
    folder = path.parent if path.is_file() or not path.exists() else None
    with replacing(path) as file, tempfile.TemporaryFile(dir=folder) as samples:
        yield samples
        archive.write(file, path.name, stored_metadata(), samples)


@contextmanager
def _pair(paths: list[Path], stored_metadata: Callable[[], bytes]) -> Iterator[IO[bytes]]:
    with replacing(paths[1]) as described, replacing(paths[0]) as samples:
        yield samples
        described.write(stored_metadata())


@contextmanager
def create_recording(
    path: str | os.PathLike[str],
    link: Link,
    format: str | None = None,
    frequency: float | None = None,
    overwrite: bool = False,
    fields: metadata.Metadata | None = None,
    capture_rate: float | None = None,
    offset_hz: float = 0.0,
    real: bool = False,
) -> Iterator[Callable[[npt.ArrayLike], None]]:
    """Yields a function that appends samples, at the link's rate; "-" is standard output.

    The extension chooses SigMF, WAV or a raw format. SigMF also stores the link and `frequency`,
    and the global `fields` as they are when the `with` block ends. The files appear then, and not
    at all if it raises.

    With `capture_rate` or `offset_hz`, the samples are filtered to the link's channel, moved that
    far above the centre of a recording at that rate, and kept within full scale. `real` keeps I.
    """
    name = os.fspath(path)
    sample_format = _choose_format(name, format, real)
    tuning = tuning_for(link, capture_rate, offset_hz, sample_format.real)
    tuner = Tuner(tuning, up=True) if tuning else None
    rate = capture_rate or link.sample_rate
    warn_of_spill(link)
    paths = paths_written(path)
    for existing in paths:
        if existing.is_file() and not overwrite:
            raise FileExistsError(errno.EEXIST, "exists; pass overwrite=True", str(existing))

    def stored_metadata() -> bytes:
        described = metadata.describe(sample_format, rate, link, frequency, fields, offset_hz)
        return metadata.dump(described)

    if len(paths) == 2 or archive.extension_of(name):
        stored_metadata()  # so that a refusal comes before the work

    with ExitStack() as stack:
        file: IO[bytes]
        if not paths:
            file = sys.stdout.buffer
            if file.isatty():
                raise InputError("standard output is a terminal; pipe the samples, or name a file")
        elif archive.extension_of(name):
            file = stack.enter_context(_archive_file(paths[0], stored_metadata))
        elif name.lower().endswith(".wav"):
            file = stack.enter_context(_wav_file(paths[0], sample_format, rate))
        elif len(paths) == 2:
            file = stack.enter_context(_pair(paths, stored_metadata))
        else:
            file = stack.enter_context(replacing(paths[0]))

        def store(samples: Samples) -> None:
            file.write(sample_format.encode(samples))
            file.flush()

        def write(samples: npt.ArrayLike) -> None:
            values = np.asarray(samples, np.complex64)
            if values.ndim != 1:
                raise InputError(f"samples have shape {values.shape}; they must be one row")
            if not tuner:
                store(values)
                return
            stride = math.ceil(_MOST_TUNED_SAMPLES * link.sample_rate / rate)
            for first in range(0, values.size, stride):
                store(tuner.process(values[first : first + stride]))

        if tuner:
            tuner.restart(tuner.reach())
        yield write
        if tuner:
            store(tuner.flush())
