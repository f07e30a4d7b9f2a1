# SPDX-License-Identifier: GPL-3.0-or-later
"""The virtual USRP itself, under gr-uhd alone: the other tests trust it."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from usrp import virtual

RAMP = np.linspace(0.2, 0.8, 3000)


def test_bursts_keep_their_time_and_level_across_overflows(bench, tmp_path):
    address = bench.address(
        "a",
        depth=100,
        loss_db=6,
        noise_db=-70,
        overflow_every=100_000,
        overflow_length=777,
        overflows=2,
    )
    bench.run_schedule("raw_bursts.py", address, "result")
    result = pickle.loads((tmp_path / "result").read_bytes())
    samples = result["samples"]

    assert result["seconds"] > len(samples) / 1e6
    assert 10 * np.log10(np.var(samples[:200_000])) == pytest.approx(-70, abs=0.1)

    offsets, times = np.transpose(result["times"])
    assert np.diff(times) * 1e6 - np.diff(offsets) == pytest.approx([777, 777], abs=0.01)

    # The late burst is dropped, and the untimed one follows its neighbour at once.
    expected = np.zeros(len(samples))
    for seconds in (0, 0.125, 0.128):
        start = round(offsets[-1] + (seconds - times[-1]) * 1e6)
        expected[start : start + len(RAMP)] = RAMP * 10 ** (-6 / 20)
    assert np.abs(samples - expected).max() < 0.002
    assert result["events"].count("time_error") == 2  # one for each packet
    assert "underflow" not in result["events"]


@pytest.mark.parametrize(("depth", "underflows"), [({"buffer": 32640}, 1), ({"latency": 2}, 0)])
def test_a_b200s_buffer_runs_dry_where_a_deep_one_does_not(bench, depth, underflows):
    program = bench.start(virtual.SOURCE / "paused_burst.py", bench.address("a", **depth))
    assert json.loads(program.wait().stdout)["underflows"] == underflows


@pytest.mark.parametrize(("ci", "outcome"), [("", pytest.skip), ("true", pytest.fail)])
def test_no_program_starts_without_a_network_namespace(monkeypatch, tmp_path, ci, outcome):
    monkeypatch.setattr(virtual, "isolation", lambda: None)
    monkeypatch.setenv("CI", ci)
    with pytest.raises((pytest.skip.Exception, pytest.fail.Exception)) as caught:
        virtual.Bench(tmp_path)
    assert caught.type is outcome.Exception


def test_programs_see_no_network(bench):
    program = bench.start("-c", "import os; print(os.readlink('/proc/self/ns/net'))").wait()
    assert program.stdout.startswith("net:")
    assert program.stdout.strip() != str(Path("/proc/self/ns/net").readlink())
