# SPDX-License-Identifier: GPL-3.0-or-later
"""Every form of one capture gives the same packets."""

import io
import subprocess
import tarfile

import numpy as np
import pytest
import sigmf
from gnuradio import boss
from gnuradio.boss import iq
from iq.captures import (
    PAYLOADS,
    RATE,
    capture,
    printed_packets,
    printed_payloads,
    samples_of,
    sigmf_metadata,
    stored,
    write_pair,
)
from scipy.io import wavfile

DATATYPES = {
    "cf32_le": "<f4",
    "cf32_be": ">f4",
    "cf64_le": "<f8",
    "ci32_be": ">i4",
    "ci16_le": "<i2",
    "ci16_be": ">i2",
    "cu16_le": "<u2",
    "ci8": "i1",
    "cu8": "u1",
}
EXTENSIONS = {
    "<f4": [".cfile", ".cf32", ".fc32", ".complex", ".CFILE"],
    "<i2": [".cs16", ".sc16", ".Cs16", ".ci16"],
    "i1": [".cs8", ".CS8"],
    "u1": [".cu8", ".CU8"],
}


def assert_is_the_capture(result):
    assert printed_payloads(result) == PAYLOADS
    indices = [packet["sample_index"] for packet in printed_packets(result)]
    np.testing.assert_allclose(indices, capture()[1], atol=2)
    assert "warning" not in result.stderr


@pytest.mark.parametrize(
    ("dtype", "extension"), [(dtype, ext) for dtype in EXTENSIONS for ext in EXTENSIONS[dtype]]
)
def test_raw_by_extension(gr_boss, tmp_path, dtype, extension):
    path = tmp_path / f"air{extension}"
    stored(capture()[0], dtype).tofile(path)
    assert_is_the_capture(gr_boss("rx", path, "--json"))


@pytest.mark.parametrize("datatype", DATATYPES)
def test_raw_by_flag_and_sigmf_by_metadata(gr_boss, tmp_path, datatype):
    data = stored(capture()[0], DATATYPES[datatype])
    data.tofile(tmp_path / "raw.dat")
    assert_is_the_capture(gr_boss("rx", tmp_path / "raw.dat", "--format", datatype, "--json"))
    path = write_pair(tmp_path, data, sigmf_metadata(datatype))
    assert_is_the_capture(gr_boss("rx", path, "--json"))
    step = 2.0 ** (1 - 8 * min(data.itemsize, 2))
    np.testing.assert_allclose(samples_of(path), capture()[0], atol=0.71 * step)


@pytest.mark.parametrize("name", ["air", "air.sigmf-data", "air.sigmf-meta"])
def test_a_pair_by_any_of_its_names(tmp_path, name):
    write_pair(tmp_path)
    np.testing.assert_array_equal(samples_of(tmp_path / name), capture()[0])


def test_a_pair_in_upper_case(tmp_path):
    write_pair(tmp_path)
    for path in list(tmp_path.iterdir()):
        path.rename(path.with_name(path.name.upper()))
    for path in tmp_path.iterdir():
        np.testing.assert_array_equal(samples_of(path), capture()[0])


@pytest.mark.parametrize("extension", [".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip"])
def test_archives_go_both_ways_with_the_sigmf_library(gr_boss, tmp_path, extension):
    theirs, ours = tmp_path / f"theirs{extension}", tmp_path / f"ours{extension}"
    sigmf.fromfile(write_pair(tmp_path)).tofile(theirs)
    assert_is_the_capture(gr_boss("rx", theirs, "--json"))

    with iq.create_recording(ours, boss.Link.preset("indoor")) as write:
        write(capture()[0])
    np.testing.assert_array_equal(sigmf.fromfile(ours).read_samples(), capture()[0])
    np.testing.assert_array_equal(samples_of(ours), capture()[0])


@pytest.mark.parametrize("dtype", ["u1", "<i2", "<i4", "<f4", "<f8"])
def test_wav(gr_boss, tmp_path, dtype):
    wavfile.write(tmp_path / "air.WAV", int(RATE), stored(capture()[0], dtype).reshape(-1, 2))
    assert_is_the_capture(gr_boss("rx", tmp_path / "air.WAV", "--json"))


@pytest.mark.parametrize("form", ["raw", "wav", "archive"])
def test_pipes(gr_boss_command, tmp_path, form):
    data, flags = io.BytesIO(), []
    if form == "raw":
        data.write(stored(capture()[0], "<i2"))
        flags = ["--format", "ci16"]
    elif form == "wav":
        wavfile.write(data, int(RATE), stored(capture()[0], "<i2").reshape(-1, 2))
    else:
        write_pair(tmp_path)
        with tarfile.open(fileobj=data, mode="w") as archive:
            archive.add(tmp_path, "air")
    result = subprocess.run(
        [*gr_boss_command, "rx", "-", "--json", *flags], input=data.getvalue(), capture_output=True
    )
    result.stderr = result.stderr.decode()
    assert_is_the_capture(result)


@pytest.mark.parametrize("chunk_bytes", [3, 7, 4096])
def test_reads_that_end_inside_a_sample(tmp_path, monkeypatch, chunk_bytes):
    monkeypatch.setattr(iq.recording, "CHUNK_BYTES", chunk_bytes)
    samples = capture()[0][:2000]
    samples.tofile(tmp_path / "air.cf32")
    np.testing.assert_array_equal(samples_of(tmp_path / "air.cf32"), samples)


def test_a_cut_last_sample_costs_a_warning_and_no_packet(gr_boss, tmp_path):
    (tmp_path / "air.cf32").write_bytes(bytes(capture()[0])[:-3])
    result = gr_boss("rx", tmp_path / "air.cf32", "--json")
    assert printed_payloads(result) == PAYLOADS
    assert "ends with a cut sample (5 of 8 bytes)" in result.stderr


@pytest.mark.parametrize("name", ["air.cf32", "air.wav", "air.sigmf", "air.sigmf.gz"])
def test_a_file_cut_inside_a_packet_gives_those_before(gr_boss, tmp_path, name):
    samples, starts = capture()
    path = tmp_path / name
    with iq.create_recording(path, boss.Link.preset("indoor")) as write:
        write(samples)
    whole = path.read_bytes()
    path.write_bytes(whole[: int(len(whole) * (starts[-1] + 500) / samples.size) | 1])
    result = gr_boss("rx", path, "--json")
    assert printed_payloads(result) == PAYLOADS[:-1]
    assert "warning" in result.stderr


def test_an_empty_recording(gr_boss, tmp_path):
    (tmp_path / "empty.cf32").touch()
    for path in tmp_path / "empty.cf32", write_pair(tmp_path, b""):
        result = gr_boss("rx", path, "--json")
        assert printed_payloads(result) == []
        assert "holds no samples" in result.stderr


def test_swapped_channels(gr_boss, tmp_path):
    (1j * capture()[0].conj()).tofile(tmp_path / "air.cf32")
    assert printed_payloads(gr_boss("rx", tmp_path / "air.cf32", "--json")) == []
    assert_is_the_capture(gr_boss("rx", tmp_path / "air.cf32", "--json", "--swap-iq"))
