# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes packets into SigMF metadata as annotations. The samples are never opened for writing."""

import bisect
import copy
import errno
import math
import os
from pathlib import Path

from .._storage import replacing
from ..errors import InputError
from ..packets import Packet
from ..tuning import bandwidth
from . import metadata
from .packets import PacketReader
from .recording import Recording


def own_metadata_path(recording: Recording) -> Path:
    """Where the recording's metadata is, or would be."""
    if recording.metadata_path:
        return recording.metadata_path
    if recording.container == "sigmf archive" or not recording.data_path:
        raise InputError(
            f"{recording.name} cannot be annotated in place, as it is an archive or a pipe; "
            "give --annotations FILE.sigmf-meta"
        )
    return recording.data_path.with_suffix(".sigmf-meta")


class Annotations:
    """Collects a reader's packets, and saves them with the recording's metadata.

    Without `path`, they go into the recording's own metadata file, which a raw or WAV file gets
    beside it. Everything else in that file stays, except earlier annotations of the same packets.
    """

    def __init__(
        self,
        reader: PacketReader,
        path: str | os.PathLike[str] | None = None,
        overwrite: bool = False,
    ) -> None:
        self._reader = reader
        recording = reader.recording
        self.path = own_metadata_path(recording) if path is None else Path(path)
        if self.path.suffix.lower() != ".sigmf-meta":
            raise InputError(
                f"annotations cannot go to {self.path}: the name must end in .sigmf-meta"
            )
        own = False
        if self.path.exists():
            own = bool(recording.metadata_path and self.path.samefile(recording.metadata_path))
            if recording.data_path and self.path.samefile(recording.data_path):
                raise InputError(f"{self.path} holds the samples; name another file")
            if not own and not overwrite:
                raise FileExistsError(errno.EEXIST, "exists; pass overwrite=True", str(self.path))
        if recording.format.bits == 24:
            raise InputError(
                f"{recording.name} cannot be annotated: SigMF has no type for 24-bit samples"
            )
        self._own = own
        self._added: list[metadata.Metadata] = []
        self._metadata = copy.deepcopy(
            recording.metadata or metadata.describe(recording.format, reader.sample_rate)
        )

    def _describe_raw(self) -> None:
        recording, described = self._reader.recording, self._metadata["global"]
        if recording.data_path:
            recording.skip_to_end()
        described.pop("core:recorder", None)
        if not recording.sample_rate:
            described.pop("core:sample_rate", None)
        captures = self._metadata["captures"] = list(map(metadata.capture_of, recording.segments))
        if recording.data_start:
            captures[0]["core:header_bytes"] = recording.data_start
        size, end = recording.source.size, recording.end
        if size and end and size > end:
            described["core:trailing_bytes"] = size - end

    def _point_at_samples(self) -> None:
        """SigMF can refer only to a plain file in the metadata's own folder."""
        recording, described = self._reader.recording, self._metadata["global"]
        plain = recording.container != "sigmf archive" and not recording.scattered
        samples = recording.data_path if plain else None
        for key in "core:dataset", "boss:dataset", "core:metadata_only":
            described.pop(key, None)
        if not (samples and samples.parent.samefile(self.path.parent)):
            described["core:metadata_only"] = True
            described.pop("core:trailing_bytes", None)
            for capture in self._metadata["captures"]:
                capture.pop("core:header_bytes", None)
        elif samples.suffix.lower() != ".sigmf-data":
            described["core:dataset"] = samples.name
        elif samples.stem != self.path.stem:
            # SigMF forbids core:dataset to name a .sigmf-data file.
            described |= {"core:metadata_only": True, "boss:dataset": samples.name}

    def add(self, packet: Packet) -> None:
        meta, reader = packet.meta, self._reader
        start = max(meta["sample_index"], 0)
        middle = start + meta["sample_count"] // 2
        centre = reader.recording.segment_at(middle).frequency or 0
        centre += packet.meta.get("offset_hz", reader.offset_at(middle))
        centre += meta["cfo_hz"]
        first_index = metadata.whole_field(self._metadata["global"], "core:offset")
        annotation = {
            "core:sample_start": first_index + start,
            "core:sample_count": meta["sample_count"],
            "core:freq_lower_edge": round(centre - bandwidth(reader.link) / 2, 1),
            "core:freq_upper_edge": round(centre + bandwidth(reader.link) / 2, 1),
            "core:label": f"BOSS, {len(packet.payload)} bytes",
            "core:generator": metadata.GENERATOR,
            "boss:payload": packet.payload.hex(),
            "boss:cfo_hz": round(meta["cfo_hz"], 1),
        }
        if math.isfinite(meta["snr_db"]):
            annotation["boss:snr_db"] = round(meta["snr_db"], 2)
        if "antenna_snr_db" in meta:
            annotation["boss:antenna_snr_db"] = [
                round(float(snr), 2) if math.isfinite(snr) else None
                for snr in meta["antenna_snr_db"]
            ]
        self._added.append(annotation)

    def save(self) -> None:
        """Replaces the file in one step, so that a failure leaves the old one."""
        if self._reader.recording.metadata is None:
            self._describe_raw()
        if not self._own:
            self._point_at_samples()
        starts: dict[str, list[int]] = {}
        # Subtraction and several channels give packets out of order.
        for new in sorted(self._added, key=_start):
            starts.setdefault(new["boss:payload"], []).append(new["core:sample_start"])
        kept = [old for old in self._metadata["annotations"] if not _found_again(old, starts)]
        annotations = sorted(kept + self._added, key=_start)
        self._declare_extension(annotations)
        stored = metadata.dump(self._metadata | {"annotations": annotations})
        if len(stored) > metadata.MAX_BYTES:
            raise InputError(
                f"{len(annotations):,} annotations would take {self.path} over "
                f"{metadata.MAX_BYTES // 10**6} MB, the limit for SigMF metadata; use --json"
            )
        with replacing(self.path) as file:
            file.write(stored)

    def _declare_extension(self, annotations: list[metadata.Metadata]) -> None:
        described = self._metadata["global"]
        needed = metadata.extension_for(described, annotations)
        declared = described["core:extensions"] = described.get("core:extensions") or []
        if isinstance(declared, dict):  # as before SigMF 1.0
            declared.setdefault("boss", "optional")
        elif isinstance(declared, list):
            ours = next(filter(_names_boss, declared), None)
            if ours is None:
                declared.append(dict(needed))
            elif ours.get("version") == metadata.EXTENSION["version"]:
                ours["version"] = needed["version"]


def _names_boss(extension: object) -> bool:
    return isinstance(extension, dict) and extension.get("name") == "boss"


def _samples(annotation: metadata.Metadata, key: str) -> float:
    """Nothing has checked an annotation's fields."""
    value = annotation.get(key)
    return value if isinstance(value, int | float) and abs(value) < 2**63 else 0


def _start(annotation: metadata.Metadata) -> float:
    return _samples(annotation, "core:sample_start")


def _found_again(old: metadata.Metadata, starts: dict[str, list[int]]) -> bool:
    """Whether an annotation is ours, of a packet that was just found within its first half."""
    payload, length = old.get("boss:payload"), _samples(old, "core:sample_count")
    if old.get("core:generator") != metadata.GENERATOR:
        return False
    found = starts.get(str(payload), [])
    nearest = bisect.bisect_left(found, _start(old) - length / 2)
    return nearest < len(found) and found[nearest] < _start(old) + length / 2
