# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF metadata, and the `boss` extension that describes the link."""

import importlib
import json
import math
import re
import sys
from datetime import datetime, timezone
from pathlib import Path
from types import ModuleType
from typing import Any

from ..errors import InputError, refusals
from ..link import Link
from .formats import SampleFormat, format_named
from .recording import Segment, warn
from .streams import ByteSource

Metadata = dict[str, Any]

GENERATOR = "gr-boss"
EXTENSION = {"name": "boss", "version": "1.0.0", "optional": True}
MAX_BYTES = 500_000_000  # about a million annotations

# A file declares the lowest version of the extension that has all of its fields.
LATER_EXTENSION = EXTENSION | {"version": "1.1.0"}
_LATER_FIELDS = {"boss:dataset", "boss:packet_count", "boss:antenna_snr_db"}
_FIRST_LINK_SETTINGS = {
    *("code", "decoder", "list_size", "sample_rate", "fft_len", "cp_len", "carriers", "training"),
    *("upsampling", "rolloff", "bare_codewords", "sphere"),
}

# Only these must obey the schema. Recordings in the wild break it in fields that we do not use.
_GLOBAL_FIELDS = ("datatype", "sample_rate", "num_channels", "offset", "trailing_bytes", "dataset")
_CAPTURE_FIELDS = ("sample_start", "frequency", "header_bytes")


def _library() -> ModuleType:
    """The sigmf library: the user's own, or else the copy that was installed with this package."""
    bundled = str(Path(__file__).with_name("bundled"))
    sys.path.append(bundled)
    try:
        return importlib.import_module("sigmf")
    except ImportError as error:
        raise InputError(
            f"SigMF recordings need the sigmf library ({error}): pip install sigmf, or install "
            "gr-boss with ./run install, which brings a copy. Raw and WAV files work without it."
        ) from error
    finally:
        sys.path.remove(bundled)


def _validate(metadata: Metadata, name: str) -> None:
    sigmf = _library()
    import jsonschema

    try:
        sigmf.SigMFFile(metadata=metadata).validate()
    except jsonschema.ValidationError as error:
        place = " ".join(map(str, error.path)) + ": " * bool(error.path)
        raise InputError(f"{name} is not valid SigMF: {place}{error.message}") from None


def _fields(section: Metadata, names: tuple[str, ...]) -> Metadata:
    keys = (f"core:{name}" for name in names)
    return {key: section[key] for key in keys if section.get(key) is not None}


def read(source: ByteSource, name: str) -> Metadata:
    """Parses a metadata file, and refuses one that holds samples before it fills the memory."""
    too_large = InputError(
        f"{name} is over {MAX_BYTES // 10**6} MB, the limit for SigMF metadata; "
        "if it holds samples, rename it"
    )
    if (source.size or 0) > MAX_BYTES:
        raise too_large
    stored = bytearray()
    limit = MAX_BYTES + 1 if source.size is None else source.size
    while len(stored) < limit and (more := source.read_some(min(limit - len(stored), 1 << 20))):
        # No encoding of JSON holds four zero bytes on a boundary of four.
        if not stored and re.match(rb"(?s)(....)*?\0{4}", more[:4096]):
            raise InputError(f"{name} is not JSON: it holds binary data")
        stored += more
    if len(stored) > MAX_BYTES:
        raise too_large
    return parse(bytes(stored), name)


def parse(stored: bytes, name: str) -> Metadata:
    """Reads a metadata file in any Unicode encoding. Text in another one is kept byte for byte."""
    encoding = json.detect_encoding(stored)
    try:
        metadata = json.loads(stored.decode(encoding, "surrogateescape"))
    except (ValueError, RecursionError) as error:  # only the library runs here
        foreign = encoding == "utf-8" and stored.decode(errors="ignore").encode() != stored
        advice = "; it is not UTF-8 either, so save it as that" if foreign else ""
        raise InputError(f"{name} is not JSON: {error}{advice}") from None
    if not isinstance(metadata, dict) or not isinstance(metadata.get("global"), dict):
        raise InputError(f'{name} is not SigMF metadata: it has no "global" object')
    for key in "captures", "annotations":
        items = metadata[key] = metadata.get(key) or []
        if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
            raise InputError(f'{name} is not valid SigMF: "{key}" must be a list of objects')

    needed = _fields(metadata["global"], _GLOBAL_FIELDS)
    if isinstance(needed.get("core:datatype"), str):
        needed["core:datatype"] = needed["core:datatype"].strip().lower()
    captures = [_fields(capture, _CAPTURE_FIELDS) for capture in metadata["captures"]]
    for section in needed, *captures:
        for key, value in section.items():
            if isinstance(value, float) and not math.isfinite(value):
                raise InputError(f"{name} is not valid SigMF: {key} is {value}")
    _validate({"global": needed, "captures": captures, "annotations": []}, name)
    return metadata


def warn_of_extensions(metadata: Metadata, name: str) -> None:
    """Names the extensions that a reader must know, by the metadata, and this one does not."""
    declared = metadata["global"].get("core:extensions")
    if isinstance(declared, dict):  # as before SigMF 1.0: a version, or "optional"
        required = [key for key, version in declared.items() if version != "optional"]
    else:
        entries = declared if isinstance(declared, list) else []
        required = [
            entry.get("name")
            for entry in entries
            if isinstance(entry, dict) and str(entry.get("optional")).lower() == "false"
        ]
    if unknown := [repr(extension) for extension in required if extension != "boss"]:
        warn(
            f"{name} requires the SigMF extension {', '.join(unknown)}, which gr-boss does not "
            "know; its samples may be misread"
        )


def extension_for(described: Metadata, annotations: list[Metadata]) -> Metadata:
    """The declaration of the extension for these global fields and annotations."""
    link = described.get("boss:link")
    later = any(_LATER_FIELDS & section.keys() for section in (described, *annotations)) or (
        isinstance(link, dict) and link.keys() - _FIRST_LINK_SETTINGS
    )
    return LATER_EXTENSION if later else EXTENSION


def dataset_name(metadata: Metadata, name: str) -> str | None:
    """The file of samples, if the metadata names one."""
    for key in "core:dataset", "boss:dataset":
        if dataset := metadata["global"].get(key):
            plain = isinstance(dataset, str) and dataset.isprintable() and "/" not in dataset
            if not plain or dataset in (".", "..") or len(dataset.encode()) > 255:
                raise InputError(f"{name}: {key} is {dataset!r}; it must be a bare file name")
            return str(dataset)
    return None


def listed_packets(metadata: Metadata | None) -> int:
    """How many packets the recording holds at least, by its transmitter or by annotations."""
    if not metadata:
        return 0
    sent = metadata["global"].get("boss:packet_count")
    annotated = sum("boss:payload" in entry for entry in metadata["annotations"])
    return max(annotated, int(sent) if type(sent) in (int, float) and 0 < sent < 2**63 else 0)


def dump(metadata: Metadata) -> bytes:
    text = json.dumps(metadata, indent=4, ensure_ascii=False) + "\n"
    try:
        return text.encode("utf-8", "surrogateescape")
    except UnicodeEncodeError:
        return (json.dumps(metadata, indent=4) + "\n").encode()


def whole_field(section: Metadata, key: str, default: int = 0) -> int:
    """JSON does not tell 2 from 2.0."""
    return int(section.get(key) or default)


def is_real(metadata: Metadata) -> bool:
    return bool(metadata["global"]["core:datatype"].strip().lower().startswith("r"))


def sample_format(metadata: Metadata, name: str) -> SampleFormat:
    try:
        return format_named(metadata["global"]["core:datatype"])
    except InputError as error:
        raise InputError(f"{name} is not valid SigMF: core:datatype: {error}") from None


def _parse_time(text: object, name: str) -> tuple[int, float] | None:
    if not text:
        return None
    # The fraction is split off because datetime keeps only microseconds.
    match = re.fullmatch(r"(.{10}[T ].{8})(\.\d+)?(Z|[+-]\d\d:?\d\d)", str(text).strip().upper())
    try:
        if match:
            zone = match[3].replace("Z", "+00:00")
            moment = datetime.fromisoformat(f"{match[1]}{zone[:3]}:{zone[-2:]}")
            return int(moment.timestamp()), float(match[2] or 0)
    except ValueError:
        pass
    warn(f"{name}: core:datetime {text!r} is not like 2024-01-31T12:00:00Z; packets get no rx_time")
    return None


def capture_of(segment: Segment) -> Metadata:
    """The reverse of `segments`, for one."""
    capture: Metadata = {"core:sample_start": segment.start}
    if segment.frequency is not None and segment.frequency <= 1e12:
        capture["core:frequency"] = float(segment.frequency)
    if segment.time and segment.time[0] < 2**37:  # a year of four digits
        seconds, nanoseconds = divmod(round(segment.time[1] * 1e9), 10**9)
        moment = datetime.fromtimestamp(segment.time[0] + seconds, timezone.utc)
        capture["core:datetime"] = f"{moment:%Y-%m-%dT%H:%M:%S}.{nanoseconds:09}Z"
    return capture


def segments(metadata: Metadata, name: str) -> list[Segment]:
    """The captures, with their starts counted from the file's first sample."""
    captures = metadata["captures"]
    if not captures:
        return [Segment()]
    # Writers disagree on whether a capture's start includes the offset.
    offset = whole_field(metadata["global"], "core:offset")
    base = offset if whole_field(captures[0], "core:sample_start") >= offset else 0
    found = [
        Segment(
            whole_field(capture, "core:sample_start") - base,
            capture.get("core:frequency"),
            _parse_time(capture.get("core:datetime"), name),
            whole_field(capture, "core:header_bytes"),
        )
        for capture in captures
    ]
    return [Segment(frequency=found[0].frequency), *found] if found[0].start else found


def stored_link(metadata: Metadata | None, name: str) -> Link | None:
    """The link that the recording says it holds."""
    described = metadata["global"] if metadata else {}
    if described.get("boss:link") is None:
        return None
    version = described.get("boss:format_version")
    try:
        with refusals():
            link = Link.from_dict(described["boss:link"])
    except InputError as error:
        raise InputError(
            f"{name}: boss:link does not describe a link that this release knows "
            f"(boss:format_version is {version!r}): {error}"
        ) from error
    if version != link.format:
        raise InputError(
            f"{name} has boss:format_version {version!r}; this release reads its boss:link "
            f"as format {link.format}"
        )
    return link


def stored_frequency(metadata: Metadata | None, name: str) -> float | None:
    """The link's carrier frequency, which need not be the recording's centre."""
    value = metadata["global"].get("boss:frequency") if metadata else None
    if value is not None and not (type(value) in (int, float) and abs(value) <= 1e12):
        raise InputError(f"{name}: boss:frequency is {value!r}; it must be a number of Hz")
    return value


def describe(
    stored_as: SampleFormat,
    sample_rate: float,
    link: Link | None = None,
    frequency: float | None = None,
    fields: Metadata | None = None,
    offset_hz: float = 0.0,
) -> Metadata:
    """The metadata of a new recording, whose centre lies `offset_hz` below `frequency`."""
    if frequency is None and offset_hz:
        frequency = offset_hz  # The centre is then 0 Hz, as it is in audio.
    described: Metadata = {
        "core:datatype": stored_as.datatype,
        "core:sample_rate": float(sample_rate),
        "core:recorder": GENERATOR,
    } | (fields or {})
    capture: Metadata = {"core:sample_start": 0}
    if frequency is not None:
        capture["core:frequency"] = float(frequency - offset_hz)
    if link is not None:
        described["boss:format_version"] = link.format
        described["boss:link"] = link.to_dict()
        described["core:extensions"] = [extension_for(described, [])]
        if frequency is not None:
            described["boss:frequency"] = float(frequency)
    metadata = {"global": described, "captures": [capture], "annotations": []}
    _validate(metadata, "the new recording")
    return dict(json.loads(_library().SigMFFile(metadata=metadata).dumps()))
