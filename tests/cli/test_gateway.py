# SPDX-License-Identifier: GPL-3.0-or-later
"""rx with --subtract or several offsets, and sweeps of a crowd."""

import csv
import json
import re

import numpy as np
import pytest
from iq.captures import printed_packets, sigmf_metadata, write_pair
from phy import test_subtraction

LINK = ("--link=boss-ldpc", "--sample-rate=125k")
BAND = (*LINK, "--max-cfo=2k", "--offset=-300k", "--offset=0", "--offset=200k")
# The offset, the first sample and the text of each burst.
BURSTS = [(200e3, 1000, "same"), (-300e3, 9000, "same"), (200e3, 30_000, "last")]
SWEEP = ("sweep", "--link=boss-ldpc", "--snr=-5", "--spread=30", "--max-trials=20", "--workers=1")


@pytest.fixture
def band(gr_boss, tmp_path):
    samples = np.random.default_rng(1).normal(0, 0.1, 140_000).view(complex)
    for offset, start, text in BURSTS:
        words = ["--capture-rate=1M", f"--offset={offset}", f"--text={text}", "--gap=0", "--force"]
        gr_boss("tx", tmp_path / "one.cf32", *LINK, *words)
        burst = np.fromfile(tmp_path / "one.cf32", np.complex64)
        samples[start:][: len(burst)] += burst
    captures = [{"core:sample_start": 0, "core:frequency": 868e6}]
    metadata = sigmf_metadata(captures=captures, sample_rate=1e6)
    return write_pair(tmp_path, samples.astype(np.complex64), metadata)


def test_subtract_finds_the_burst_beneath_another(gr_boss, tmp_path):
    samples, sent = test_subtraction.covered(test_subtraction.LINK)
    samples.tofile(tmp_path / "two.cf32")
    words = ["rx", tmp_path / "two.cf32", "--link=boss-ldpc", "--sample-rate=2M"]
    assert gr_boss(*words).stdout.split() == [sent[0].hex()]
    assert gr_boss(*words, "--subtract").stdout.split() == [payload.hex() for payload in sent]


@pytest.mark.parametrize("more", [[], ["--subtract", "--threads=2"]])
def test_every_kind_of_line_names_the_channel(gr_boss, band, more):
    packets = printed_packets(gr_boss("rx", band, *BAND, *more, "--json"))
    packets.sort(key=lambda packet: packet["sample_index"])
    for packet, (offset, start, text) in zip(packets, BURSTS, strict=True):
        assert (packet["offset_hz"], packet["payload"]) == (offset, text.encode().hex())
        assert packet["sample_index"] == pytest.approx(start, abs=400)
    for flag, shown in (("--text", str), ("--hex", lambda text: text.encode().hex())):
        lines = gr_boss("rx", band, *BAND, *more, flag).stdout.splitlines()
        assert sorted(lines) == sorted(f"{hz:.0f} {shown(text)}" for hz, _, text in BURSTS)


def test_one_offset_leaves_the_lines_plain(gr_boss, band):
    assert gr_boss("rx", band, *LINK, "--offset=200k", "--text").stdout == "same\nlast\n"


def test_each_annotation_lies_on_its_channel_once(gr_boss, band, tmp_path):
    notes = tmp_path / "notes.sigmf-meta"
    gr_boss("rx", band, *BAND, "--annotate")
    gr_boss("rx", band, *BAND, "--annotations", notes)
    annotations = json.loads(notes.read_text())["annotations"]
    centres = [
        (one["core:freq_lower_edge"] + one["core:freq_upper_edge"]) / 2 for one in annotations
    ]
    assert centres == pytest.approx([868e6 + offset for offset, _, _ in BURSTS], abs=100)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--offset=480k"], "the capture spans ±0.5 MHz"),
        (["--offset=0"], "the offset 0 is given twice"),
        (["--frequency=868M"], "not both"),
        ([f"--offset={hz}" for hz in range(1, 63)], "1 to 64"),
        (["--link=simo", "--subtract"], "needs a coherent link"),
    ],
)
def test_a_band_that_cannot_be_received_is_refused(gr_boss, band, words, message):
    done = gr_boss("rx", band, *BAND, *words)
    assert done.returncode == 2
    assert message in done.stderr


@pytest.mark.parametrize("command", [["tx", "-", "--text=a"], ["modem"]])
def test_only_rx_takes_several_offsets(gr_boss, command):
    done = gr_boss(*command, "--offset=0", "--offset=1k")
    assert done.returncode == 2
    assert "only rx takes several" in done.stderr


def test_a_sweep_of_loads_is_stored_resumed_and_plotted(gr_boss, tmp_path):
    table, plot = tmp_path / "crowd.csv", tmp_path / "crowd.svg"
    words = [*SWEEP, "--output", table, "--plot", plot]
    assert gr_boss(*words, "--loads=4").returncode == 0
    # A spreadsheet keeps fifteen digits at most.
    table.write_text(re.sub(r"(?m)^(\d,\d\.\d{12})\d+", r"\1", table.read_text()))
    assert "a load of 4 that would be lost" in gr_boss(*words, "--loads=1").stderr
    resumed = gr_boss(*words, "--loads=1,4")
    assert "resuming" in resumed.stderr
    assert re.findall(r"load of (\d)", resumed.stderr) == ["1", "1"]

    rows = list(csv.DictReader(re.findall(r"(?m)^[^#].*", table.read_text())))
    assert [(float(row["load"]), int(row["trials"])) for row in rows] == [(1, 20), (4, 20)] * 2
    assert int(rows[1]["errors"]) <= 1 < 5 < int(rows[3]["errors"])
    for label in ("with subtraction", "without", "plain ALOHA"):
        assert label in plot.read_text()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--loads=0"], "from 0.05 to 100"),
        (["--loads=1", "--snr=1,2"], "one --snr"),
        (["--loads=1", "--known"], "--known belongs"),
        ([], "--spread belongs to a sweep with --loads"),
    ],
)
def test_a_bad_sweep_of_loads_is_refused(gr_boss, words, message):
    done = gr_boss(*SWEEP, *words)
    assert done.returncode == 2
    assert message in done.stderr
