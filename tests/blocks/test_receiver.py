# SPDX-License-Identifier: GPL-3.0-or-later
import time

import numpy as np
import pmt
import pytest
from blocks.graphs import (
    Reception,
    messages_of,
    receive,
    run_to_end,
    tag,
    tags_of,
    time_value,
)
from gnuradio import blocks, boss, gr
from phy.scenes import INDOOR, PRESETS, noise, noisy, numbered, silence, train

SENT = numbered(3)
BURST = INDOOR.burst_length(32)
SAMPLES = noisy(train(SENT, INDOOR, 360), INDOOR, -3)


@pytest.mark.parametrize("chunk", [1, 7, 4096])
def test_the_flowgraph_gives_what_demodulate_gives(chunk):
    source = blocks.vector_source_c(SAMPLES)
    source.set_max_noutput_items(chunk)
    top = Reception(INDOOR, source)
    run_to_end(top, max_noutput_items=chunk)
    assert top.payloads == SENT
    np.testing.assert_equal(top.packets, boss.demodulate(SAMPLES, INDOOR))


def test_an_empty_stream_ends():
    assert receive(silence(0), INDOOR).packets == []


def test_a_stream_cut_inside_a_packet_ends():
    top = receive(SAMPLES[:7000], INDOOR)
    assert top.payloads == SENT[:1]
    assert top.receiver.counters()["drops"] == 1


def test_a_packet_that_lacks_its_last_samples_comes_out_at_the_end():
    assert receive(SAMPLES[: BURST - 30], INDOOR).payloads == SENT[:1]


def test_there_is_no_time_unless_the_source_gives_one():
    assert "rx_time" not in receive(SAMPLES, INDOOR).packets[0].meta


@pytest.mark.parametrize("preset", PRESETS)
def test_after_an_overflow_the_next_packet_has_the_right_time(preset):
    link = boss.Link.preset(preset)
    period = link.burst_length(32) + 500
    samples = noisy(train(SENT, link, 500), link, link.snr_db(30, 32))
    cut, lost = period + period // 2, 1000 * link.upsampling
    epoch, start = 1_800_000_000, 0.9999
    after = start + (cut + lost) / link.sample_rate
    tags = [
        tag(0, "rx_time", time_value(epoch, start)),
        tag(100, "rx_time", time_value(epoch, start + 100 / link.sample_rate)),
        tag(cut, "rx_time", time_value(epoch + 1, after - 1)),
    ]
    top = receive(np.delete(samples, np.s_[cut : cut + lost]), link, tags)

    # Format 2 decodes a strong frame from its first half.
    arrived = [0, 1, 2] if link.format == 2 else [0, 2]
    assert top.payloads == [SENT[number] for number in arrived]
    assert top.receiver.counters()["gaps"] == 1
    for packet, index in zip(top.packets, np.multiply(arrived, period), strict=True):
        seconds, fraction = packet.meta["rx_time"]
        assert 0 <= fraction < 1
        elapsed = (seconds - epoch) + (fraction - start)
        assert elapsed * link.sample_rate == pytest.approx(index, abs=1.01)


@pytest.mark.parametrize(("rx_rate", "rate"), [(20.002e6, 20.002e6), (40e6, 20e6)])
def test_time_runs_at_the_radios_rate_unless_that_was_resampled(rx_rate, rate):
    tags = [tag(0, "rx_time", time_value(5, 0)), tag(0, "rx_rate", pmt.from_double(rx_rate))]
    meta = receive(SAMPLES, INDOOR, tags).packets[2].meta
    assert meta["rx_time"] == (5, pytest.approx(10000 / rate, abs=1e-12))


def test_a_time_that_no_clock_can_show_is_ignored():
    tags = [tag(0, "rx_time", time_value(2**64 - 1, 0))]
    assert "rx_time" not in receive(SAMPLES, INDOOR, tags).packets[0].meta


def test_one_sink_on_all_ports_misses_nothing():
    sent = numbered(300)
    stream = np.r_[noisy(train(sent, INDOOR, 0), INDOOR, -8), noise(300_000, 1)]
    top = gr.top_block()
    receiver, sink = boss.receiver(INDOOR), blocks.message_debug()
    top.connect(blocks.vector_source_c(stream), receiver)
    for port in ("pdus", "channel", "counters"):
        top.msg_connect(receiver, port, sink, "store")
    run_to_end(top)

    messages = [pmt.to_python(message) for message in messages_of(sink)]
    pdus = [message for message in messages if isinstance(message, tuple)]
    assert [bytes(data) for _, data in pdus if data.dtype == np.uint8] == sent
    channels = [meta for meta, data in pdus if data.dtype == np.complex64 and len(data) == 64]
    assert len(channels) == len(sent)
    assert set(channels[0]) == {"snr_db", "noise_var", "cfo_hz", "sample_index", "mcs"}

    counters = receiver.counters()
    assert counters["packets"] == len(sent) == counters["detections"] - counters["bad_headers"]
    assert min(counters["bad_headers"], counters["corrected"]) > 0
    assert [message for message in messages if isinstance(message, dict)][-1] == counters


@pytest.mark.parametrize("antennas", [1, 2])
def test_the_receivers_tap_reports_what_its_port_does(antennas):
    top, receiver = gr.top_block(), boss.receiver(INDOOR, antennas=antennas)
    for antenna in range(antennas):
        top.connect(blocks.vector_source_c(SAMPLES), (receiver, antenna))
    sinks = blocks.message_debug(), blocks.message_debug()
    for block, sink in zip((receiver, receiver.channel_tap), sinks, strict=True):
        top.msg_connect(block, "channel", sink, "store")
    run_to_end(top)
    of_port, of_tap = ([str(message) for message in messages_of(sink)] for sink in sinks)
    assert len(of_port) == len(SENT)
    assert of_port == of_tap


def test_looking_at_a_receiver_adds_no_block():
    top, receiver = gr.top_block(), boss.receiver(INDOOR)
    top.connect(blocks.vector_source_c(SAMPLES), receiver)
    assert hasattr(receiver, "channel_tap")
    run_to_end(top)
    assert "boss_decoder" in top.edge_list()
    assert "boss_channel_tap" not in top.edge_list()


def test_the_tap_tags_the_first_data_symbol_as_gr_digital_does():
    echo = np.convolve(boss.modulate(SENT[0], INDOOR), [1, 0, 0.5j])
    top = gr.top_block()
    sink = blocks.vector_sink_c(64)
    top.connect(
        blocks.vector_source_c(echo), boss.frame_sync(INDOOR), boss.channel_tap(INDOOR), sink
    )
    run_to_end(top)

    (start, frame_key, frame), (data, taps_key, taps) = tags_of(sink)
    assert (start, frame_key, data, taps_key) == (0, "boss_frame", 9, "ofdm_sync_chan_taps")
    assert (frame["symbols"], frame["payload_bytes"], len(sink.data())) == (58, 32, 58 * 64)
    bins = np.arange(-32, 32)
    expected = (1 + 0.5j * np.exp(-2j * np.pi * 2 * bins / 64)) * (abs(bins) <= 24) * (bins != 0)
    np.testing.assert_allclose(taps, expected, atol=0.01)


def test_a_busy_reader_does_not_hold_up_the_search():
    samples = np.r_[boss.modulate(SENT[0], INDOOR), np.zeros(10**6)]
    top, sync, read_meanwhile = gr.top_block(), boss.frame_sync(INDOOR), []

    class busy_reader(gr.sync_block):
        def work(self, inputs, _):
            deadline = time.monotonic() + 20
            while sync.nitems_read(0) < len(samples) and time.monotonic() < deadline:
                time.sleep(0.001)
            read_meanwhile.append(sync.nitems_read(0))
            return len(inputs[0])

    reader = busy_reader("busy_reader", [(np.complex64, 64)], None)
    top.connect(blocks.vector_source_c(samples), sync, reader)
    run_to_end(top)
    assert read_meanwhile[0] == len(samples)


@pytest.mark.parametrize(
    ("realtime", "rate", "samples"),
    [(False, 20e6, 2**17), (True, 125e3, 2**17), (True, 1e6, 400_000), (True, 20e6, 2**21)],
)
def test_a_radio_gets_a_deeper_buffer(realtime, rate, samples):
    offered = []

    class radio(gr.sync_block):
        def work(self, _, outputs):
            offered.append(len(outputs[0]))
            return -1

    top, source = gr.top_block(), radio("radio", None, [np.complex64])
    top.connect(source, boss.receiver(INDOOR.replace(sample_rate=rate), realtime=realtime))
    run_to_end(top)
    # A source is offered half of its buffer at a time.
    assert 2 * offered[0] == pytest.approx(samples, rel=0.02)


def decode_through(*middle, link=INDOOR):
    top, packets = gr.top_block(), []
    decoder, sink = boss.decoder(link), boss.packet_sink(packets.append)
    top.connect(*middle, decoder)
    top.msg_connect(decoder, "pdus", sink, "pdus")
    run_to_end(top)
    return [packet.payload for packet in packets]


@pytest.mark.parametrize("taps", [0, 1])
def test_the_decoder_works_with_and_without_the_tap(taps):
    sync, tap = boss.frame_sync(INDOOR), boss.channel_tap(INDOOR)
    assert decode_through(blocks.vector_source_c(SAMPLES), sync, *[tap] * taps) == SENT


def test_the_tap_passes_on_all_antennas_or_none():
    top, tap = gr.top_block(), boss.channel_tap(INDOOR, antennas=2)
    for port in range(2):
        top.connect(blocks.vector_source_c([], vlen=64), (tap, port))
    top.connect(tap, blocks.null_sink(64 * 8))
    with pytest.raises(ValueError, match="1 of its 2 outputs connected; it needs all or none"):
        top.start()


def test_the_decoder_starts_from_the_tagged_estimate():
    link = INDOOR.replace(bare_codewords=1)
    top, frames = gr.top_block(), blocks.vector_sink_c(64)
    top.connect(blocks.vector_source_c(boss.modulate(b"ok", link)), boss.frame_sync(link), frames)
    run_to_end(top)

    def decode_with(gains):
        tags = [*frames.tags(), tag(4, "ofdm_sync_chan_taps", pmt.init_c32vector(64, gains))]
        return decode_through(blocks.vector_source_c(frames.data(), vlen=64, tags=tags), link=link)

    assert decode_with([1] * 64) == [b"ok"]
    assert decode_with([0] * 64) == []


def test_blocks_of_different_links_say_so(capfd):
    sync = boss.frame_sync(INDOOR)
    assert (
        decode_through(blocks.vector_source_c(SAMPLES), sync, link=INDOOR.replace(training=9)) == []
    )
    assert "not from a frame_sync of the same link" in "".join(capfd.readouterr())
