# SPDX-License-Identifier: GPL-3.0-or-later
import time
from types import SimpleNamespace

import numpy as np
import pmt
import psutil
import pytest
from gnuradio import blocks, gr, pdu
from gnuradio.boss.channels import BurstChannel, channel_model

LINK = SimpleNamespace(sample_rate=1e6, upsampling=2, burst_power=1.0)
SETTINGS = {"snr_db": 20, "cfo_hz": 900, "delay": 5.3, "doppler_hz": 30, "clock_ppm": 40, "seed": 9}


def tag(key, offset):
    return gr.python_to_tag(
        {"key": pmt.intern(key), "value": pmt.PMT_T, "offset": int(offset), "srcid": pmt.PMT_F}
    )


def run(samples, tags, block, chunk=100_000):
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(blocks.vector_source_c(samples, tags=tags), block, sink)
    graph.run(chunk)
    return np.array(sink.data(), np.complex64)


@pytest.mark.parametrize("keys", [("tx_sob", "tx_eob"), ("tx_sob",), ("tx_eob",)])
@pytest.mark.parametrize("chunk, gap", [(1, 0), (7, 3), (4096, 20_000)])
def test_the_block_gives_the_samples_of_the_class(keys, chunk, gap):
    lengths = np.array([300, 1, 1, 9000 if chunk > 1 else 600, 256, 2])
    ends = np.cumsum(lengths)
    samples = np.exp(1j * np.arange(ends[-1]) ** 2).astype(np.complex64)
    places = {"tx_sob": ends - lengths, "tx_eob": ends - 1}
    tags = [tag(key, offset) for key in keys for offset in places[key]] + [tag("other", 100)]
    channel = BurstChannel(LINK, gap=gap, **SETTINGS)
    expected = np.concatenate([channel.apply(burst) for burst in np.split(samples, ends[:-1])])
    out = run(samples, tags, channel_model(LINK, gap=gap, **SETTINGS), chunk)
    assert np.array_equal(out, expected)


def test_a_stream_without_tags_is_one_burst():
    samples = np.exp(0.1j * np.arange(50_000)).astype(np.complex64)
    expected = BurstChannel(LINK, **SETTINGS).apply(samples)
    assert np.array_equal(run(samples, [], channel_model(LINK, **SETTINGS)), expected)


def test_an_empty_stream_ends():
    assert len(run([], [], channel_model(LINK, 0))) == 0


def test_memory_stays_flat_without_tags():
    graph, sink = gr.top_block(), blocks.null_sink(8)
    graph.connect(blocks.null_source(8), blocks.head(8, 40_000_000), channel_model(LINK, 0), sink)
    before = psutil.Process().memory_info().rss
    graph.run()
    assert sink.nitems_read(0) > 40_000_000
    assert psutil.Process().memory_info().rss - before < 30e6


def test_a_lone_burst_leaves_whole_and_setters_act_on_the_next():
    source = pdu.pdu_to_stream_c(pdu.EARLY_BURST_APPEND, 64)
    block = channel_model(LINK, np.inf, "awgn", gap=30_000)
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(source, block, sink)
    graph.start()
    try:
        for total in [30_100, 60_200]:
            burst = pmt.cons(pmt.make_dict(), pmt.init_c32vector(100, [1] * 100))
            source.to_basic_block()._post(pmt.intern("pdus"), burst)
            deadline = time.monotonic() + 20
            while sink.nitems_read(0) < total and time.monotonic() < deadline:
                time.sleep(0.01)
            assert sink.nitems_read(0) == total
            block.set_snr_db(10)
    finally:
        graph.stop()
        graph.wait()
    assert np.var(sink.data()[100:30_100]) == 0
    assert np.var(sink.data()[30_200:]) == pytest.approx(0.1, rel=0.05)
