# SPDX-License-Identifier: GPL-3.0-or-later
"""WAV, with I on the left and Q on the right, or with one channel of real samples.

The standard library's reader takes neither floats nor RF64, and SciPy's does not stream.
"""

import re
import struct
from functools import partial
from typing import NamedTuple

from ..errors import InputError
from .formats import SampleFormat
from .recording import Recording, Segment
from .streams import ByteSource

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_UNKNOWN_SIZE = 0xFFFFFFFF
# What recorders write for a length that they do not know yet: SoX, arecord and FFmpeg among them.
_PLACEHOLDERS = (0, 0x7FFFF000, 0x7FFFFFFF, 0x80000000, _UNKNOWN_SIZE)
# Other chunks that follow the samples are short, and few.
_MOST_OTHER_BYTES = 1 << 20
_MOST_OTHER_CHUNKS = 64
_AUXI_CENTRE = 32  # after the start and stop times
_KINDS = {
    (_PCM, 8): "u",
    (_PCM, 16): "i",
    (_PCM, 24): "i",
    (_PCM, 32): "i",
    (_FLOAT, 32): "f",
    (_FLOAT, 64): "f",
}


class Layout(NamedTuple):
    format: SampleFormat
    sample_rate: float | None
    end: int | None


def is_wav(head: bytes) -> bool:
    return head[:4] in (b"RIFF", b"RIFX", b"RF64", b"BW64") and head[8:12] == b"WAVE"


def _parse_format(chunk: bytes, order: str, name: str) -> tuple[SampleFormat, int]:
    encoding, channels, rate, _, frame, _ = struct.unpack_from(order + "HHIIHH", chunk)
    if encoding == _EXTENSIBLE:
        (encoding,) = struct.unpack_from(order + "H", chunk, 24)
    if channels not in (1, 2):
        raise InputError(f"{name} has {channels} channels; an IQ recording has two, and audio one")
    bits = frame * 8 // channels
    if (encoding, bits) not in _KINDS:
        raise InputError(
            f"{name} has WAV encoding {encoding} with {bits} bits; "
            "it must be PCM of 8 to 32 bits, or float"
        )
    return SampleFormat(
        _KINDS[encoding, bits], bits, order == ">" and bits > 8, channels == 1
    ), rate


def _centre(auxi: bytes, order: str) -> float | None:
    """SpectraVue's structure, which SDR#, HDSDR and SDRangel follow, or SDR Console's XML."""
    text = auxi.replace(b"\0", b"")
    if b"<?xml" in text[:8]:
        match = re.search(rb'RadioCenterFreq="(\d{1,12})"', text)
        return float(match[1]) or None if match else None
    if len(auxi) < _AUXI_CENTRE + 4:
        return None
    return float(struct.unpack_from(order + "I", auxi, _AUXI_CENTRE)[0]) or None


def _chunks_ahead(source: ByteSource, order: str) -> list[tuple[bytes, int, int]] | None:
    """Name, place and size of each chunk up to the next samples or the end of the file.

    None if these bytes are not chunks. Four 8-bit samples often spell a name, but their
    neighbours do not give sizes that lead to the end.
    """
    chunks: list[tuple[bytes, int, int]] = []
    place = 0
    while len(chunks) < _MOST_OTHER_CHUNKS:
        # A chunk of odd size is followed by a zero, which some writers forget.
        place += source.peek(place + 1)[place:] == b"\0"
        head = source.peek(place + 8)[place:]
        if not head:
            return chunks
        if len(head) < 8 or not re.match(rb"(?!RIF[FX]|RF64|BW64|fmt )[ -~]{4}", head):
            break
        tag, size = struct.unpack(order + "4sI", head)
        chunks.append((tag, place + 8, size))
        if tag == b"data":
            return chunks
        place += 8 + size
        if place > _MOST_OTHER_BYTES or len(source.peek(place)) < place:
            break
    return None


def _next_data(order: str, recording: Recording) -> bool:
    """A KiwiSDR writes many data chunks, with a time stamp before each."""
    chunks = _chunks_ahead(recording.source, order)
    if chunks is None:
        recording.read_past_header()
        return True
    if not chunks or chunks[-1][0] != b"data":
        return False
    _, place, size = chunks[-1]
    recording.source.skip(place)
    recording.end = recording.source.position + size
    recording.scattered = True
    return True


def _centre_after(source: ByteSource, end: int | None, order: str) -> float | None:
    if end is None or source.size is None or not 0 < source.size - end <= _MOST_OTHER_BYTES:
        return None
    here = source.file.tell()
    source.file.seek(end - source.size, 2)
    tail = ByteSource(source.file, None)
    chunks = _chunks_ahead(tail, order) or []
    found = [tail.peek(place + size)[place:] for tag, place, size in chunks if tag == b"auxi"]
    source.file.seek(here)
    return _centre(found[0], order) if found else None


def read(name: str, source: ByteSource) -> Recording:
    """Reads up to the first sample."""
    order = ">" if source.read(12).startswith(b"RIFX") else "<"
    described = long_size = centre = None
    try:
        while True:
            tag, size = struct.unpack(order + "4sI", source.read(8))
            if tag == b"data":
                break
            if tag == b"fmt ":
                described = _parse_format(source.peek(min(size, 40)), order, name)
            elif tag == b"ds64":
                (long_size,) = struct.unpack("<8xQ", source.peek(16))
            elif tag == b"auxi":
                centre = _centre(source.peek(min(size, _MOST_OTHER_BYTES)), order)
            source.skip(size + size % 2)
    except struct.error:
        raise InputError(f"{name} ends inside its WAV header") from None
    if not described:
        raise InputError(f"{name} has no format chunk before its samples")
    sample_format, rate = described
    end = source.position + (long_size or size) if long_size or size not in _PLACEHOLDERS else None
    recording = Recording(name, source, sample_format, "wav", rate or None, end)
    recording.segments = [Segment(frequency=centre or _centre_after(source, end, order))]
    recording.next_stretch = partial(_next_data, order)
    return recording


def read_header(source: ByteSource, name: str) -> Layout:
    """The same as `read`, for a file with one data chunk."""
    recording = read(name, source)
    return Layout(recording.format, recording.sample_rate, recording.end)


def header(sample_format: SampleFormat, sample_rate: float, data_bytes: int | None) -> bytes:
    """A header of constant length, so that the final one can replace the first."""
    encoding = _FLOAT if sample_format.kind == "f" else _PCM
    if _KINDS.get((encoding, sample_format.bits)) != sample_format.kind or sample_format.big_endian:
        raise InputError(
            f"WAV cannot hold {sample_format}; use cf32, ci16 or cu8, or their real kinds"
        )
    rate = round(sample_rate)
    if not 0 < rate * sample_format.size < 2**32 or abs(rate - sample_rate) > 2e-6 * rate:
        raise InputError(f"WAV cannot state a rate of {sample_rate:.10g} S/s; write SigMF instead")
    frame, channels = sample_format.size, 1 if sample_format.real else 2
    chunk = struct.pack(
        "<4sIHHIIHH", b"fmt ", 16, encoding, channels, rate, rate * frame, frame, sample_format.bits
    )
    riff, reserved = b"RIFF", struct.pack("<4sI28x", b"JUNK", 28)
    total = data = _UNKNOWN_SIZE
    if data_bytes is not None:
        long_total = 4 + len(reserved) + len(chunk) + 8 + data_bytes
        if long_total < _UNKNOWN_SIZE:
            total, data = long_total, data_bytes
        else:
            riff = b"RF64"
            sizes = long_total, data_bytes, data_bytes // frame
            reserved = struct.pack("<4sIQQQ4x", b"ds64", 28, *sizes)
    start = struct.pack("<4sI4s", riff, total, b"WAVE")
    return start + reserved + chunk + struct.pack("<4sI", b"data", data)
