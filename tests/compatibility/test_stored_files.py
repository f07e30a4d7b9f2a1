# SPDX-License-Identifier: GPL-3.0-or-later
"""Files of each format version open whole. Those in v1/ and v2/ are never made again."""

import json
from pathlib import Path

import pytest
from gnuradio import boss
from gnuradio.boss import sim

V1, V2 = Path(__file__).with_name("v1"), Path(__file__).with_name("v2")
SWEEPS = {
    "code.csv": (
        sim.CodeExperiment(
            boss.Code.preset("ca-boss-128-16"), channel="unit-seven-tap", list_size=4
        ),
        [sim.Point(0, sim.Counts(50, 14, 14)), sim.Point(1, sim.Counts(150, 12, 12))],
    ),
    "link.json": (
        sim.LinkExperiment(boss.Link.preset("long-range")),
        [sim.Point(0, sim.Counts(50, 50)), sim.Point(1, sim.Counts(50, 36))],
    ),
}


@pytest.mark.parametrize("name", SWEEPS)
def test_a_stored_sweep(name):
    sweep = sim.Sweep.load(V1 / name)
    [curve] = sweep.curves
    assert (curve.experiment, curve.points) == SWEEPS[name]
    assert (sweep.seed, sweep.stop.errors) == (3, 10)
    assert sweep.command.endswith(f"--output {name}")


@pytest.mark.parametrize("name", SWEEPS)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_sweep_as_windows_saves_it(name, encoding, tmp_path):
    text = (V1 / name).read_text() + "  \n"
    (tmp_path / name).write_text(text, encoding, newline="\r\n")
    assert sim.Sweep.load(tmp_path / name) == sim.Sweep.load(V1 / name)


def test_a_stored_recording_needs_no_flags(gr_boss):
    result = gr_boss("rx", V1 / "packets.sigmf-meta", "--json")
    packets = [json.loads(line) for line in result.stdout.splitlines()]
    assert [(bytes.fromhex(one["payload"]), one["sample_index"]) for one in packets] == [
        (b"one", 0),
        (b"two", 1860),
    ]


def test_a_stored_sweep_of_frame_format_2():
    [curve] = sim.Sweep.load(V2 / "link.csv").curves
    assert curve.experiment == sim.LinkExperiment(boss.Link.preset("boss-ldpc"))
    assert curve.points == [sim.Point(1.5, sim.Counts(50, 14)), sim.Point(2, sim.Counts(100, 6))]


@pytest.mark.parametrize("flags", [[], ["--subtract"]])
def test_a_stored_recording_of_frame_format_2_gives_what_its_annotations_hold(gr_boss, flags):
    result = gr_boss("rx", V2 / "packets.sigmf-meta", "--json", *flags)
    packets = [json.loads(line) for line in result.stdout.splitlines()]
    notes = json.loads((V2 / "packets.sigmf-meta").read_text())["annotations"]
    assert [bytes.fromhex(one["payload"]) for one in packets] == [b"first", b"second"]
    assert [(one["payload"], one["sample_index"]) for one in packets] == [
        (note["boss:payload"], note["core:sample_start"]) for note in notes
    ]
