# SPDX-License-Identifier: GPL-3.0-or-later
"""A user's mistake and a fault of the program are told apart."""

import numpy as np
import pytest
from gnuradio.boss.sim import runner


@pytest.mark.parametrize("fault", [lambda: np.zeros(2) + np.zeros(3), lambda: {}["key"]])
def test_a_fault_of_the_program_is_not_a_wrong_argument(gr_boss, monkeypatch, tmp_path, fault):
    monkeypatch.setattr("gnuradio.boss.iq.bursts.modulate", lambda payload, link: fault())
    result = gr_boss("tx", tmp_path / "a.cf32", "--text", "x")
    assert result.returncode == 70
    assert "Traceback" in result.stderr
    assert "gr_boss tx: internal error" in result.stderr


@pytest.mark.parametrize("name", ["a.sigmf", "a.sigmf.zip", "a.sigmf-meta"])
@pytest.mark.parametrize("place", ["metadata._fields", "formats.SampleFormat.decode"])
def test_a_fault_of_a_reader_is_not_the_files(gr_boss, monkeypatch, tmp_path, name, place):
    gr_boss("tx", tmp_path / name, "--text", "x")
    monkeypatch.setattr(f"gnuradio.boss.iq.{place}", lambda *_: np.zeros(2) + np.zeros(3))
    assert gr_boss("rx", tmp_path / name).returncode == 70


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("[" * 100_000, "not JSON"),
        (None, "over 50 MB"),
        (f'{{"code": "boss-128-16", "sample_rate": {10**400}}}', "too large"),
    ],
    ids=["deep", "long", "large"],
)
def test_a_file_that_is_no_link_is_a_wrong_argument(gr_boss, tmp_path, content, message):
    (tmp_path / "link.json").write_text(content or " " * 51_000_000)
    result = gr_boss("loopback", "--link", tmp_path / "link.json")
    assert (result.returncode, message in result.stderr) == (2, True)


def test_a_fault_in_a_batch_is_not_the_clusters():
    assert not runner._is_cluster_fault(ValueError("operands could not be broadcast"))
    assert runner._is_cluster_fault(ConnectionResetError())


@pytest.mark.parametrize(
    "words",
    [
        "loopback --link nowhere",
        "loopback --decoder best",
        "loopback --rolloff 7 --upsampling 2",
        "loopback --max-cfo -1",
        "loopback --cfo 1G",
        "loopback --snr -1e9",
        "testbed --no-plot --max-cfo 1G",
        "testbed --no-plot --frame-codewords 1e6",
        "sweep --code nowhere",
        "sweep --decoder best",
        "sweep --antennas 65",
        "sweep --link indoor --cfo-hz -5k",
        "sweep --link indoor --max-cfo -1",
        "sweep --link indoor --clock-ppm 1e9",
        "sweep --link indoor --doppler-hz -1",
    ],
)
def test_what_the_library_refuses_is_a_wrong_argument(gr_boss, words):
    result = gr_boss(*words.split())
    assert result.returncode == 2, result.stderr
    assert "Traceback" not in result.stderr
