# SPDX-License-Identifier: GPL-3.0-or-later
"""Works out what kind of recording a path holds, and opens it."""

import io
import math
import os
import shutil
import sys
import tempfile
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import IO, cast

from .._phy import MAX_ANTENNAS
from .._storage import file_size
from ..errors import InputError
from . import archive, file_meta, metadata, sdriq, wav
from .diagnosis import Probe
from .formats import COMMON_NAMES, SampleFormat, format_named
from .names import hints_in
from .recording import MAX_CHANNELS, Recording, warn
from .streams import ByteSource

PAIR_EXTENSIONS = (".sigmf-meta", ".sigmf-data")
_GUESS_FROM_BYTES = 1 << 18
_STANDARD_INPUT = "standard input"


def _sibling(path: Path, extension: str) -> Path:
    """The file of the same stem with this extension, in whatever letter case it has."""
    expected = path.with_suffix(extension)
    if not expected.exists() and path.parent.is_dir():
        for other in path.parent.iterdir():
            if other.stem == path.stem and other.suffix.lower() == extension:
                return other
    return expected


def _open_source(path: Path, resources: ExitStack) -> ByteSource:
    file = resources.enter_context(path.open("rb"))
    return ByteSource(file, file_size(file))


def _read_metadata(path: Path) -> metadata.Metadata:
    with ExitStack() as resources:
        return metadata.read(_open_source(path, resources), str(path))


def _described(
    name: str,
    source: ByteSource,
    stored: metadata.Metadata,
    container: str,
    chosen: SampleFormat | None,
) -> Recording:
    described = stored["global"]
    metadata.warn_of_extensions(stored, name)
    channels = metadata.whole_field(described, "core:num_channels", 1)
    if chosen and not chosen.real and metadata.is_real(stored) and channels % 2 == 0:
        sample_format, channels = chosen, channels // 2
    else:
        sample_format = _overruled(metadata.sample_format(stored, name), chosen, name)
    if channels > MAX_CHANNELS:
        raise InputError(f"{name} has core:num_channels {channels}; the most is {MAX_CHANNELS}")
    trailing = metadata.whole_field(described, "core:trailing_bytes")
    segments = metadata.segments(stored, name)
    if source.size is not None and (other := trailing + segments[0].header_bytes) > source.size:
        raise InputError(
            f"{name} declares {other:,} core:header_bytes and core:trailing_bytes, "
            f"but its file of samples has only {source.size:,}"
        )
    return Recording(
        name,
        source,
        sample_format,
        container,
        sample_rate=described.get("core:sample_rate"),
        end=None if source.size is None else source.size - trailing,
        channels=channels,
        segments=segments,
        metadata=stored,
    )


def _overruled(stated: SampleFormat, chosen: SampleFormat | None, name: str) -> SampleFormat:
    if chosen and chosen != stated:
        warn(f"{name} says that it is {stated}; reading it as {chosen}, as asked")
    return chosen or stated


def _open_pair(path: Path, chosen: SampleFormat | None, resources: ExitStack) -> Recording:
    meta_path = path if path.suffix.lower() == ".sigmf-meta" else _sibling(path, ".sigmf-meta")
    stored = _read_metadata(meta_path)
    if path != meta_path:
        data_path = path
    elif dataset := metadata.dataset_name(stored, str(meta_path)):
        data_path = meta_path.with_name(dataset)
    else:
        data_path = _sibling(meta_path, ".sigmf-data")
    if not data_path.exists():
        raise InputError(f"{meta_path} is only metadata: its samples, {data_path}, are missing")
    recording = _described(str(path), _open_source(data_path, resources), stored, "sigmf", chosen)
    recording.metadata_path, recording.data_path = meta_path, data_path
    return recording


def _has_metadata(path: Path) -> bool:
    """Whether this is a SigMF dataset, or another file that the metadata beside it describes."""
    if not path.is_file() or archive.extension_of(path.name):
        return False
    meta_path = _sibling(path, ".sigmf-meta")
    if not meta_path.is_file():
        return False
    if path.suffix.lower() == ".sigmf-data":
        return True
    try:
        stored = _read_metadata(meta_path)
    except InputError as error:
        warn(f"ignoring the metadata beside {path}: {error}")
        return False
    return bool(stored["global"].get("core:dataset") == path.name)


def _open_archive(
    name: str, source: ByteSource, chosen: SampleFormat | None, resources: ExitStack
) -> Recording:
    file = cast(IO[bytes], source.file)
    if source.size is None:
        # The metadata may come after the samples, so a pipe goes to disk first.
        file = resources.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        file.write(source.read(archive.TAR_HEAD))
        shutil.copyfileobj(source.file, file)
    stored, samples = archive.read(file, name, resources)
    return _described(name, samples, stored, "sigmf archive", chosen)


def _unknown_format(name: str, source: ByteSource) -> InputError:
    probe = Probe()
    probe.add(source.peek(_GUESS_FROM_BYTES), 0)
    if content := probe.other_content():
        return InputError(f"cannot read {name}: {content}")
    cause = "its .sigmf-meta file is missing" if name.lower().endswith(".sigmf-data") else None
    guess = probe.likely_format()
    return InputError(
        f"the sample format of {name} is unknown: {cause or 'no metadata or extension names it'}. "
        f"Give --format {COMMON_NAMES}" + (f"; the samples look like {guess}" if guess else "")
    )


def _open_with_header(
    name: str, source: ByteSource, chosen: SampleFormat | None, resources: ExitStack
) -> Recording | None:
    head = source.peek(archive.TAR_HEAD)
    if wav.is_wav(head):
        return wav.read(name, source)
    if sdriq.is_sdriq(head) or (name.lower().endswith(".sdriq") and not chosen):
        return sdriq.read(name, source)
    if file_meta.is_header(head):
        return file_meta.read(name, source, source, chosen)
    detached = Path(f"{name}.hdr")
    if name != _STANDARD_INPUT and os.path.isfile(detached):  # noqa: PTH113 (a name may be too long)
        headers = _open_source(detached, resources)
        if file_meta.is_header(headers.peek(archive.TAR_HEAD)):
            recording = file_meta.read(name, source, headers, chosen)
            recording.header_path = detached
            return recording
        warn(f"ignoring {detached}, which is no File Meta Sink header")
    return None


def _open_stream(
    name: str, source: ByteSource, chosen: SampleFormat | None, resources: ExitStack
) -> Recording:
    if recording := _open_with_header(name, source, chosen, resources):
        recording.format = _overruled(recording.format, chosen, name)
        return recording
    if archive.is_tar(source.peek(archive.TAR_HEAD)) or archive.extension_of(name):
        return _open_archive(name, source, chosen, resources)
    if name.lower().endswith(".wav") and not chosen:
        raise InputError(f"{name} has no WAV header; if it holds raw samples, give --format")
    if sample_format := chosen or hints_in(name).format:
        return Recording(name, source, sample_format)
    raise _unknown_format(name, source)


def _complete_from_name(recording: Recording, chosen: SampleFormat | None) -> None:
    """Takes from the file's name what neither a header nor the caller has said."""
    hints, said = hints_in(recording.name), recording.from_name
    if hints.sample_rate and not recording.sample_rate:
        recording.sample_rate = hints.sample_rate
        said.append(f"{hints.sample_rate:.10g} S/s")
    if hints.frequency and recording.segments[0].frequency is None:
        recording.segments[0] = replace(recording.segments[0], frequency=hints.frequency)
        said.append(f"centre {hints.frequency / 1e6:.10g} MHz")
    if said and recording.container == "raw" and not chosen:
        said.append(str(recording.format))


def _open_path(path: Path, chosen: SampleFormat | None, resources: ExitStack) -> Recording:
    if not path.exists() and (named := Path(f"{path}.sigmf-meta")).exists():
        path = named  # SigMF tools take a recording's name without its extension.
    if path.suffix == ".hdr" and path.with_suffix("").is_file():
        path = path.with_suffix("")
    if path.suffix.lower() == ".sigmf-collection":
        raise InputError(f"{path} is a collection; name one of its recordings")
    if path.suffix.lower() == ".sigmf-meta" or _has_metadata(path):
        return _open_pair(path, chosen, resources)
    recording = _open_stream(str(path), _open_source(path, resources), chosen, resources)
    recording.data_path = path if path.is_file() else None
    return recording


def _select_channels(recording: Recording, channel: int | None, antennas: int) -> None:
    count = recording.channels
    has = f"{recording.name} has {count} channel{'s' * (count > 1)}"
    if recording.format.real:
        has += f" of real-valued samples ({recording.format.datatype}), not IQ"
    choices = f"give --channel from 0 to {count - 1}"
    if 1 < count <= MAX_ANTENNAS:
        choices += f", or --antennas {count} to combine them"
    if recording.format.real and count == 2:
        as_complex = replace(recording.format, real=False).datatype
        choices += f"; if they are I and Q, give --format {as_complex}"
    if not 1 <= antennas <= MAX_ANTENNAS:
        raise InputError(f"--antennas is {antennas}; it must be 1 to {MAX_ANTENNAS}")
    if antennas > 1 and channel is not None:
        raise InputError("--channel picks one channel, and --antennas combines all; give one")
    if antennas > 1 and count == 1:
        raise InputError(
            f"{has}, but --antennas is {antennas}; several antennas need a SigMF recording "
            "with as many in core:num_channels"
        )
    if antennas > 1 and antennas != count:
        raise InputError(f"{has}, but --antennas is {antennas}; {choices}")
    if (channel is None and count > antennas) or not 0 <= (channel or 0) < count:
        raise InputError(f"{has}; {choices}")
    recording.channel, recording.antennas = channel or 0, antennas


def open_recording(
    path: str | os.PathLike[str],
    format: str | None = None,
    sample_rate: float | None = None,
    channel: int | None = None,
    swap_iq: bool = False,
    antennas: int = 1,
) -> Recording:
    """Opens SigMF, WAV, .sdriq, a File Meta Sink's file or raw samples; "-" is standard input.

    `format` and `sample_rate` overrule the metadata and the name. A recording of several channels
    needs `channel`, which counts from 0, or their number as `antennas`, which takes them all.
    """
    chosen = None if format is None else format_named(format)
    if sample_rate is not None and not 0 < sample_rate < math.inf:
        raise InputError(f"sample_rate is {sample_rate}; it must be above 0")
    with ExitStack() as resources:
        if path == "-":
            stdin = cast(io.BufferedIOBase, sys.stdin.buffer)
            if stdin.isatty():
                raise InputError("standard input is a terminal; pipe samples in, or name a file")
            source = ByteSource(stdin, file_size(stdin))
            recording = _open_stream(_STANDARD_INPUT, source, chosen, resources)
        else:
            recording = _open_path(Path(path), chosen, resources)
        _select_channels(recording, channel, antennas)
        recording.swap_iq = swap_iq
        recording.sample_rate = sample_rate or recording.sample_rate
        if recording.metadata is None:
            _complete_from_name(recording, chosen)
        recording.resources = resources.pop_all()
    return recording
