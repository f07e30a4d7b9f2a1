# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF archives. The sigmf library would load a compressed one whole, and these stream."""

import contextlib
import gzip
import io
import lzma
import shutil
import tarfile
import time
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import PurePosixPath
from typing import IO, BinaryIO, cast

from ..errors import InputError
from . import metadata
from .recording import ARCHIVE_ERRORS, warn
from .streams import ByteSource, UnpackingError

EXTENSIONS = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")
TAR_HEAD = 262

# The unpackers do not wrap all that a damaged archive makes them raise.
_LIBRARY_ERRORS = (
    *ARCHIVE_ERRORS,
    *(OSError, ValueError, OverflowError, RuntimeError, MemoryError),
)
_UNREAD = "data follows its last member, and is not read"

_Members = dict[str, Callable[[], ByteSource]]


def extension_of(name: str) -> str | None:
    return next((extension for extension in EXTENSIONS if name.lower().endswith(extension)), None)


def is_tar(head: bytes) -> bool:
    return head[257:TAR_HEAD] == b"ustar"


@contextlib.contextmanager
def _unpacking() -> Iterator[None]:
    """Surrounds only the libraries' calls, or a fault of ours would be blamed on the archive."""
    try:
        yield
    except _LIBRARY_ERRORS as error:
        reason = str(error).partition("\n")[0].rstrip(":")
        raise UnpackingError(reason or "it claims too large a size") from None


class _Member(io.BufferedIOBase):
    def __init__(self, unpacked: object) -> None:
        self._unpacked = cast(io.BufferedIOBase, unpacked)

    def read1(self, size: int = -1, /) -> bytes:
        try:
            with _unpacking():
                return self._unpacked.read1(size)
        except UnpackingError:
            self._unpacked = io.BytesIO()
            raise


class _CheckedInfo(tarfile.TarInfo):
    """tarfile would end quietly at a bad header."""

    @classmethod
    def fromtarfile(cls, archive: tarfile.TarFile) -> "_CheckedInfo":
        try:
            return super().fromtarfile(archive)
        except tarfile.InvalidHeaderError:  # type: ignore[attr-defined]
            raise tarfile.ReadError(_UNREAD) from None


def _zip_members(file: IO[bytes], resources: contextlib.ExitStack) -> _Members:
    def open_member(info: zipfile.ZipInfo) -> ByteSource:
        with _unpacking():
            return ByteSource(_Member(archive.open(info)), info.file_size)

    with _unpacking():
        archive = resources.enter_context(zipfile.ZipFile(file))
    return {info.filename: partial(open_member, info) for info in archive.infolist()}


def _tar_members(file: IO[bytes], name: str, resources: contextlib.ExitStack) -> _Members:
    # Afresh for each member, since a decompressor that has met a cut end cannot seek back.
    def open_archive() -> tarfile.TarFile:
        file.seek(0)
        with _unpacking():
            return resources.enter_context(tarfile.open(fileobj=file, tarinfo=_CheckedInfo))

    def open_member(info: tarfile.TarInfo) -> ByteSource:
        archive = open_archive()
        with _unpacking():
            if info.issparse():
                return ByteSource(_Member(archive.extractfile(info)), info.size)
            # Reading past tarfile keeps the last samples of an archive that was cut short.
            cast(IO[bytes], archive.fileobj).seek(info.offset_data)
        return ByteSource(_Member(archive.fileobj), info.size)

    members: _Members = {}
    archive = open_archive()
    try:
        with _unpacking():
            for info in archive:
                if info.size < 0:  # tarfile would go back, and never end
                    raise tarfile.ReadError(f"{info.name} has a negative size")
                if info.isfile():
                    members[info.name] = partial(open_member, info)
            # tarfile ends at a block of zeros, and stops short of a compressor's checksum.
            while rest := cast(IO[bytes], archive.fileobj).read(1 << 20):
                if rest.strip(b"\0"):
                    raise tarfile.ReadError(_UNREAD)
    except UnpackingError as error:
        warn(f"{name} is damaged: {error}")
    return members


def _choose(members: _Members, name: str) -> tuple[metadata.Metadata, ByteSource]:
    # macOS adds a "._" file beside each real one.
    paths = [path for path in members if not PurePosixPath(path).name.startswith("._")]
    described = [path for path in paths if path.lower().endswith(".sigmf-meta")]
    if not described:
        raise InputError(f"{name} holds no .sigmf-meta file")
    if len(described) > 1:
        raise InputError(
            f"{name} holds {len(described)} recordings ({', '.join(described)}); "
            "unpack it and name one"
        )
    parsed = metadata.read(members[described[0]](), f"{name}: {described[0]}")
    meta_path = PurePosixPath(described[0])
    dataset = parsed["global"].get("core:dataset") or meta_path.with_suffix(".sigmf-data").name
    for path in paths:
        if str(PurePosixPath(path)).lower() == str(meta_path.parent / dataset).lower():
            return parsed, members[path]()
    raise InputError(f"{name} holds metadata, but not its samples, {dataset}")


def read(
    file: IO[bytes], name: str, resources: contextlib.ExitStack
) -> tuple[metadata.Metadata, ByteSource]:
    """The metadata and the samples of an archive's one recording. The file must be seekable."""
    file.seek(0)
    try:
        if file.read(4) == b"PK\x03\x04":
            return _choose(_zip_members(file, resources), name)
        return _choose(_tar_members(file, name, resources), name)
    except UnpackingError as error:
        raise InputError(f"{name} is not a SigMF archive (tar or zip): {error}") from None


def write(file: BinaryIO, name: str, stored_metadata: bytes, samples: IO[bytes]) -> None:
    """Packs a recording as the extension of `name` asks, with the metadata first."""
    extension = extension_of(name) or ""
    stem = name[: len(name) - len(extension)] or "recording"
    members = {
        f"{stem}/{stem}.sigmf-meta": io.BytesIO(stored_metadata),
        f"{stem}/{stem}.sigmf-data": samples,
    }
    with contextlib.ExitStack() as stack:
        if extension == ".sigmf.zip":
            zipped = stack.enter_context(zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED))
            for path, content in members.items():
                content.seek(0)
                with zipped.open(path, "w", force_zip64=True) as member:
                    shutil.copyfileobj(content, member)
            return
        # Samples are close to random, so a slower setting would gain little.
        if extension == ".sigmf.gz":
            file = cast(BinaryIO, stack.enter_context(gzip.GzipFile("", "wb", 1, file)))
        elif extension == ".sigmf.xz":
            file = cast(BinaryIO, stack.enter_context(lzma.LZMAFile(file, "wb", preset=0)))
        tar = stack.enter_context(tarfile.open(fileobj=file, mode="w|"))
        for path, content in members.items():
            info = tarfile.TarInfo(path)
            info.size, info.mtime = content.seek(0, io.SEEK_END), int(time.time())
            content.seek(0)
            tar.addfile(info, content)
