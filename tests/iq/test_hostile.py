# SPDX-License-Identifier: GPL-3.0-or-later
"""What fuzz.py has found, and its kind. A reader may refuse a file or warn, and nothing else."""

import gzip
import io
import json
import random
import tarfile
import zipfile

import pytest
from gnuradio.boss import iq
from gnuradio.boss.errors import InputError
from iq import fuzz
from iq.captures import samples_of, sigmf_metadata, write_pair

META = b'{"global":{"core:datatype":"ci8"}}'


def zipped(method=zipfile.ZIP_STORED):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", method) as archive:
        archive.writestr("é.sigmf-meta", META)
        archive.writestr("é.sigmf-data", random.Random(1).randbytes(2000))
    return file.getvalue()


def tar_header(name, size, kind=tarfile.REGTYPE):
    info = tarfile.TarInfo(name)
    info.size, info.type = size, kind
    return info.tobuf(tarfile.GNU_FORMAT)


def test_a_dataset_name_too_long_for_a_file(tmp_path):
    with pytest.raises(InputError, match="must be a bare file name"):
        iq.open_recording(write_pair(tmp_path, None, sigmf_metadata(dataset="a" * 300)))


@pytest.mark.parametrize("setting", ["training", "sample_rate", "papr_db"])
def test_a_number_too_large_for_a_float(tmp_path, setting):
    described = sigmf_metadata()
    described["global"]["boss:link"] = {"code": "boss-128-16", setting: 10**400}
    path = write_pair(tmp_path, None, described)
    with iq.open_recording(path) as recording, pytest.raises(InputError, match="too large"):
        iq.PacketReader(recording)


@pytest.mark.parametrize("key", ["core:sample_start", "core:sample_count"])
def test_an_annotation_too_large_for_a_float_is_kept(gr_boss, tmp_path, key):
    odd = {
        "core:sample_start": 0,
        "core:sample_count": 1,
        "core:generator": "gr-boss",
        key: 10**400,
    }
    path = write_pair(tmp_path, None, sigmf_metadata() | {"annotations": [odd]})
    assert gr_boss("rx", path, "--annotate").returncode == 0
    assert odd in json.loads(path.read_text())["annotations"]


@pytest.mark.parametrize(
    "content",
    [
        zipped().replace("é.sigmf".encode(), b"\x9a\x9a.sigmf"),
        zipped()[:-6] + b"\xff\xff\xff\x7f\0\0",
        tar_header("long", 2**62, tarfile.GNUTYPE_LONGNAME),
        tar_header("pax", 2**80, tarfile.XHDTYPE),
    ],
    ids=["name", "directory", "long name", "pax"],
)
def test_a_broken_archive_is_refused(tmp_path, content):
    (tmp_path / "a.sigmf").write_bytes(content)
    with pytest.raises(InputError, match=r"is not a SigMF archive \(tar or zip\): ."):
        iq.open_recording(tmp_path / "a.sigmf")


@pytest.mark.parametrize("last", [tar_header("back", -512), b"x" * 512], ids=["size", "checksum"])
def test_a_bad_last_header_in_a_tar(tmp_path, last):
    members = tar_header("a.sigmf-meta", len(META)) + META.ljust(512) + last
    (tmp_path / "a.sigmf").write_bytes(members)
    with pytest.warns(iq.RecordingWarning, match="damaged"), pytest.raises(InputError):
        iq.open_recording(tmp_path / "a.sigmf")


@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
def test_damaged_samples_in_a_zip(tmp_path, method):
    content = bytearray(zipped(method))
    content[1000:1100] = bytes(100)
    (tmp_path / "a.sigmf").write_bytes(content)
    with pytest.warns(iq.RecordingWarning, match="is damaged after sample"):
        samples_of(tmp_path / "a.sigmf")


@pytest.mark.parametrize("fault", ["two archives", "header", "checksum"])
def test_no_part_of_a_tar_is_skipped_in_silence(tmp_path, fault):
    members = tar_header("a.sigmf-meta", len(META)) + META.ljust(512)
    members += tar_header("a.sigmf-data", 512) + b"\1" * 512
    whole = members + bytes(1024)
    content = {
        "two archives": 2 * whole,
        "header": members + b"?" + whole[1:],
        "checksum": gzip.compress(whole + bytes(20_000), 0).replace(b"\1" * 9, b"\2" * 9),
    }
    (tmp_path / "a.sigmf").write_bytes(content[fault])
    with pytest.warns(iq.RecordingWarning, match="is damaged"):
        assert samples_of(tmp_path / "a.sigmf").size == 256


@pytest.mark.parametrize(
    "fields",
    [{"trailing_bytes": 99}, {"captures": [{"core:sample_start": 0, "core:header_bytes": 99}]}],
)
def test_more_other_bytes_than_the_file_has(tmp_path, fields):
    with pytest.raises(InputError, match=r"declares 99 .* has only 80"):
        iq.open_recording(write_pair(tmp_path, bytes(80), sigmf_metadata(**fields)))


@pytest.mark.parametrize("target", fuzz.TARGETS)
def test_the_fuzzers_seeds_are_read_to_the_end(tmp_path, target):
    read, seeds = fuzz.TARGETS[target]
    notes = tmp_path / "notes.sigmf-meta"
    for seed in seeds(tmp_path):
        notes.unlink(missing_ok=True)
        read(tmp_path, seed)
        assert notes.exists(), seed
