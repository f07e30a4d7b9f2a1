# SPDX-License-Identifier: GPL-3.0-or-later
import threading
import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, boss, gr
from gnuradio.boss.protocol.pattern import pattern_for

BARE = boss.Link.preset("indoor", bare_codewords=10)


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_a_full_link_overruns_no_queue_and_ends(capfd):
    source, errors = boss.pattern_transmitter(BARE, count=9995), boss.error_rate(BARE, count=9995)
    receiver = boss.receiver(BARE)
    graph = gr.top_block()
    graph.connect(source, boss.channel_model(BARE, snr_db=10), receiver)
    graph.msg_connect(receiver, "pdus", errors, "pdus")
    graph.run()
    assert (source.counters()["packets"], source.counters()["drops"]) == (1000, 0)
    assert errors.counters().items() >= {"sent": 9995, "errors": 0, "complete": True}.items()
    assert capfd.readouterr().out == errors.summary() + "\n"


def test_an_endless_transmitter_stops_while_its_queue_is_full():
    source = boss.pattern_transmitter(BARE)
    slow = blocks.throttle(gr.sizeof_gr_complex, 1e5)
    graph = gr.top_block()
    graph.connect(source, slow, blocks.null_sink(gr.sizeof_gr_complex))
    graph.start()
    wait_until(lambda: slow.nitems_written(0) > 30_000)
    graph.stop()
    graph.wait()
    assert 10 <= source.counters()["packets"] < 256
    assert not [thread for thread in threading.enumerate() if "_feed" in thread.name]


def test_the_source_paces_its_frames_and_the_missing_end_counts_at_stop():
    link = boss.Link.preset()
    source = boss.pattern_source(link, count=6, payload_bytes=100, interval=0.05, seed=3)
    errors = boss.error_rate(link, count=10, seed=3, report=False)
    graph = gr.top_block()
    graph.msg_connect(source, "pdus", errors, "pdus")
    for junk in (
        pmt.PMT_T,
        pmt.cons(pmt.PMT_NIL, pmt.make_f32vector(3, 0)),
        boss.pdu_from_payload(b"stranger"),
    ):
        errors.to_basic_block()._post(pmt.intern("pdus"), junk)
    began = time.monotonic()
    graph.run()
    assert time.monotonic() - began >= 0.25
    expected = {"sent": 10, "errors": 4, "unknown_frames": 3, "complete": False}
    assert errors.counters().items() >= expected.items()


def test_a_run_that_is_stopped_early_counts_no_unsent_frame(capfd):
    source, errors = boss.pattern_source(BARE, 10**6), boss.error_rate(BARE, 10**6)
    graph = gr.top_block()
    graph.msg_connect(source, "pdus", errors, "pdus")
    graph.start()
    wait_until(lambda: errors.counters()["sent"] >= 30)
    graph.stop()
    graph.wait()
    counts = errors.counters()
    assert (counts["errors"], counts["sent"] + counts["uncounted"]) == (0, 10**6)
    line = capfd.readouterr().out
    assert line.startswith(f"0 of {counts['sent']:,} codewords in error")
    assert f"stopped with {counts['uncounted']:,} still to come" in line


@pytest.mark.parametrize("estimates", ["channel", "pdus"])
def test_the_monitor_draws_the_channel_the_snr_and_the_error_rate(estimates):
    link = boss.Link.preset()
    burst = np.convolve(boss.modulate(pattern_for(link).payload(9), link), [1, 0, 0, 0.5])
    rng = np.random.default_rng(1)
    samples = np.pad(burst, 1000)
    noise_var = 1.25 * link.burst_power / 100
    samples += rng.normal(0, np.sqrt(noise_var / 2), (len(samples), 2)) @ [1, 1j]

    receiver, errors = boss.receiver(link), boss.error_rate(link, count=10, report=False)
    monitor = boss.link_monitor(link, history=1000)
    sinks = [blocks.vector_sink_f(size) for size in (64, 1000, 1000)]
    graph = gr.top_block()
    graph.connect(blocks.vector_source_c(samples), receiver)
    graph.msg_connect(receiver, "pdus", errors, "pdus")
    graph.msg_connect(receiver, estimates, monitor, "channel")
    graph.msg_connect(errors, "counters", monitor, "counters")
    for port, sink in enumerate(sinks):
        graph.connect((monitor, port), sink)
    assert monitor.status() == "Nothing heard yet."
    graph.run()

    gain_db, snr_db, log_rate = (np.array(sink.data()) for sink in sinks)
    carriers = np.r_[-24:0, 1:25]
    truth = 20 * np.log10(np.abs(1 + 0.5 * np.exp(-2j * np.pi * 3 * carriers / 64)))
    assert np.std(gain_db[-64:][carriers + 32] - truth) < 0.5
    assert max(snr_db[-1000:]) == pytest.approx(20, abs=1.5)
    assert log_rate[-1] == pytest.approx(np.log10(0.9))
    assert "Finished: 9 of 10 packets in error" in monitor.status()
    # The plots show nothing from before the one packet, and stood still after it.
    assert snr_db[-1000] == log_rate[-1000] == log_rate[-5] == -100


def test_the_monitor_shows_each_antennas_snr_and_channel():
    link = boss.Link.preset()
    burst = np.pad(boss.modulate(b"hello", link), 1000)
    rng = np.random.default_rng(1)
    noise = rng.normal(0, np.sqrt(link.burst_power / 200), (2, len(burst), 2)) @ [1, 1j]
    inputs = noise + np.stack([np.convolve(burst, [1, 0, 0, 0.5])[: len(burst)], 0.3 * burst])

    receiver, monitor = boss.receiver(link, antennas=2), boss.link_monitor(link, 5, antennas=2)
    sinks = [blocks.vector_sink_f(size) for size in (128, 5, 5)]
    graph = gr.top_block()
    for port, samples in enumerate(inputs):
        graph.connect(blocks.vector_source_c(samples), (receiver, port))
    graph.msg_connect(receiver, "channel", monitor, "channel")
    for port, sink in enumerate(sinks):
        graph.connect((monitor, port), sink)
    graph.run()

    carriers = np.r_[-24:0, 1:25]
    drawn = np.reshape(sinks[0].data()[-128:], (2, 64))[:, carriers + 32]
    gains = [1 + 0.5 * np.exp(-2j * np.pi * 3 * carriers / 64), np.full(48, 0.3)]
    assert drawn == pytest.approx(20 + 20 * np.log10(np.abs(gains)), abs=2)
    shown = monitor.status().partition("At each antenna: ")[2].removesuffix(" dB.")
    assert [float(text) for text in shown.split(",")] == pytest.approx([21, 9.5], abs=1.5)
