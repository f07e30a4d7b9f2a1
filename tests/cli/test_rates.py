# SPDX-License-Identifier: GPL-3.0-or-later
"""--mcs, in each command that takes it."""

import json
import random

import pytest
from blocks.graphs import run_to_end
from gnuradio import blocks, boss, gr
from gnuradio.boss.sim import Sweep
from iq.captures import printed_packets

CONTENT = random.Random(1).randbytes(3000)


def at_rate(mcs):
    return "--link=boss-ldpc", f"--mcs={mcs}"


@pytest.fixture
def content(tmp_path):
    (tmp_path / "content").write_bytes(CONTENT)
    return tmp_path / "content"


@pytest.mark.parametrize("mcs", range(7))
def test_a_recording_stores_the_rate_and_a_receiver_does_without(gr_boss, tmp_path, mcs):
    path, link = tmp_path / "a.sigmf-meta", boss.Link.preset("boss-ldpc", mcs=mcs)
    sent = gr_boss("tx", path, *at_rate(mcs), "--hex=0102", "--gap=0", "--json")
    assert json.loads(sent.stdout)["samples"] == link.burst_length(2)
    assert boss.Link.from_dict(json.loads(path.read_text())["global"]["boss:link"]) == link
    for words in ([], ["--link=boss-ldpc"], at_rate(6 - mcs)):
        (packet,) = printed_packets(gr_boss("rx", path, "--json", *words))
        assert (packet["payload"], packet["mcs"]) == ("0102", mcs)


@pytest.mark.parametrize("mcs", [1, 6])
def test_a_file_is_transferred(gr_boss, tmp_path, content, mcs):
    gr_boss("tx", tmp_path / "a.cs8", *at_rate(mcs), "--file", content)
    done = gr_boss("rx", tmp_path / "a.cs8", "--link=boss-ldpc", "--files", tmp_path / "inbox")
    assert done.returncode == 0
    assert (tmp_path / "inbox/content").read_bytes() == CONTENT


@pytest.mark.parametrize(("mcs", "status"), [(2, 0), (6, 1)])
def test_loopback_sends_at_the_rate(gr_boss, content, mcs, status):
    done = gr_boss("loopback", *at_rate(mcs), "--snr=6", "--packet-size=500", "--input", content)
    assert done.returncode == status


def test_a_stream_goes_at_the_links_rate():
    link, top = boss.Link.preset("boss-ldpc"), gr.top_block()
    sender, air = boss.stream_transmitter(link.replace(mcs=5)), blocks.vector_sink_c()
    channel, sink = boss.channel_model(link, 25), blocks.vector_sink_b()
    top.connect(blocks.vector_source_b(list(CONTENT)), sender, channel)
    top.connect(channel, boss.stream_receiver(link), sink)
    top.connect(sender, air)
    run_to_end(top)
    assert bytes(sink.data()) == CONTENT
    assert {packet.meta["mcs"] for packet in boss.demodulate(air.data(), link)} == {5}


def test_a_sweep_stores_its_rate(gr_boss, tmp_path):
    words = [
        "sweep",
        "--snr=0,12",
        "--max-trials=10",
        "--workers=1",
        "--output",
        tmp_path / "a.csv",
    ]
    assert "MCS 4" in gr_boss(*words, *at_rate(4)).stdout
    (curve,) = Sweep.load(tmp_path / "a.csv").curves
    assert curve.experiment.link.mcs == 4
    assert [point.counts.errors for point in curve.points] == [10, 0]
    assert "cannot resume" in gr_boss(*words, *at_rate(3)).stderr


@pytest.mark.parametrize("command", [["tx", "-", "--text=a"], ["loopback"], ["sweep"]])
@pytest.mark.parametrize(
    ("words", "message"),
    [
        (at_rate(7), "from 0 to 6"),
        (at_rate(0.5), "whole"),
        (["--link=indoor", "--mcs=1"], "one rate"),
    ],
)
def test_a_bad_rate_is_named(gr_boss, command, words, message):
    done = gr_boss(*command, *words)
    assert done.returncode == 2
    assert message in done.stderr
