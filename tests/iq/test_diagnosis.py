# SPDX-License-Identifier: GPL-3.0-or-later
"""A recording that is read in the wrong way gets a message that names the cause."""

import gzip
import itertools

import numpy as np
import pytest
from gnuradio import boss
from gnuradio.boss.iq.diagnosis import Probe
from gnuradio.boss.iq.formats import format_named
from iq.captures import capture, printed_payloads, stored

DTYPES = {
    "cf32": "<f4",
    "ci16": "<i2",
    "ci8": "i1",
    "cu8": "u1",
    "cf64": "<f8",
    "cf32_be": ">f4",
    "ci16_be": ">i2",
}


def probe_of(data):
    probe = Probe()
    probe.add(bytes(data), 0)
    return probe


def signals():
    burst = boss.modulate(bytes(100), boss.Link.preset("indoor"))
    return {
        "loud": capture()[0],
        "quiet": capture()[0] / 10,
        "with DC": capture()[0] / 2 + 0.1,
        "noiseless, after a long silence": np.concatenate([np.zeros(200_000), burst * 0.9]),
    }


@pytest.mark.parametrize("true", DTYPES)
def test_each_format_is_told_from_each_other(true):
    for (kind, samples), read_as in itertools.product(signals().items(), DTYPES):
        fault = probe_of(stored(samples, DTYPES[true])).fault(format_named(read_as))
        if read_as == true:
            assert fault is None, kind
        else:
            assert str(fault).endswith(f"try --format {true}"), (kind, read_as)


def test_the_command_names_the_right_format(gr_boss, tmp_path):
    stored(capture()[0], "<i2").tofile(tmp_path / "air.cf32")
    result = gr_boss("rx", tmp_path / "air.cf32")
    assert (result.returncode, result.stdout) == (1, "")
    assert "read as cf32, but looks like ci16: try --format ci16" in result.stderr


def test_a_long_recording_is_examined_before_its_end(gr_boss, tmp_path, monkeypatch):
    monkeypatch.setattr("gnuradio.boss.cli.rx._PATIENCE", 1000)
    stored(capture()[0], "<i2").tofile(tmp_path / "air.cf32")
    assert "no packets so far" in gr_boss("rx", tmp_path / "air.cf32").stderr


@pytest.mark.parametrize("name", ["air.dat", "air.iq", "air", "air.sigmf-data"])
def test_an_ambiguous_name_is_refused_with_a_guess(gr_boss, tmp_path, name):
    stored(capture()[0], "u1").tofile(tmp_path / name)
    result = gr_boss("rx", tmp_path / name)
    assert result.returncode == 2
    assert "Give --format" in result.stderr
    assert "look like cu8" in result.stderr


@pytest.mark.parametrize(
    ("convert", "message"),
    [
        (lambda x: bytes(x.real.astype(np.complex64)), "real-valued"),
        (lambda x: bytes(np.repeat(x.real, 2)), "real-valued"),
        (lambda x: gzip.compress(bytes(x), mtime=0), "compressed with gzip"),
        (lambda x: "\r\n".join(map(str, x[:500])).encode(), "holds text"),
    ],
)
def test_what_is_not_iq(gr_boss, tmp_path, convert, message):
    noise = capture()[0][:1400]
    (tmp_path / "air.cf32").write_bytes(convert(noise))
    result = gr_boss("rx", tmp_path / "air.cf32")
    assert result.returncode == 1
    assert message in result.stderr


def test_plain_noise_is_no_fault(gr_boss, tmp_path):
    capture()[0][:1400].tofile(tmp_path / "air.cf32")
    result = gr_boss("rx", tmp_path / "air.cf32", "--json")
    assert printed_payloads(result) == []
    assert "check --link" in result.stderr


@pytest.mark.parametrize(
    ("name", "true"), [("dot11n_6.5mbps.dat", "ci16"), ("enocean.complex", "cf32")]
)
def test_recordings_that_others_made(gr_boss, iq_dir, name, true):
    assert printed_payloads(gr_boss("rx", iq_dir / name, "--format", true, "--json")) == []
    probe = probe_of((iq_dir / name).read_bytes())
    for wrong in DTYPES.keys() - {true}:
        assert probe.fault(format_named(wrong)).endswith(f"try --format {true}")


@pytest.mark.parametrize("extension", [".sigmf-meta", ".sigmf-data"])
def test_the_sigmf_logo_is_real_valued(gr_boss, iq_dir, extension):
    result = gr_boss("rx", iq_dir / f"sigmf_logo{extension}")
    assert result.returncode == 2
    assert "real-valued samples (ri16_le), not IQ" in result.stderr
