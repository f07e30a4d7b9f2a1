# SPDX-License-Identifier: GPL-3.0-or-later
"""Whatever tags and messages the blocks get, the flowgraph ends, and what is valid gets through."""

import numpy as np
import pmt
from blocks.graphs import messages_of, post, run_to_end, tag, wait_for_end, wait_until
from gnuradio import blocks, boss, gr
from hypothesis import given
from hypothesis import strategies as st
from phy.scenes import PRESETS, payloads_in, silence
from properties.strategies import PMTS, TIMES, seeded, streams

LINKS = st.sampled_from(PRESETS).map(
    lambda name: boss.Link.preset(name, upsampling=2 if name == "boss-msk" else 1)
)
CHUNKS = st.sampled_from([3, 100, 10**6])
LAST = b"the valid one"
FRAME_KEYS = ["payload_bytes", "symbols", "format", "antennas", "cfo_hz", "sample_index", "removed"]


def tags_among(data, keys, items, values=PMTS | TIMES):
    drawn = st.lists(
        st.tuples(st.integers(0, items - 1), st.sampled_from(keys), values), max_size=6
    )
    return [tag(*one) for one in sorted(data.draw(drawn), key=lambda one: one[0])]


def run_into_packets(top, last_block, chunk):
    debug = blocks.message_debug()
    top.msg_connect(last_block, "pdus", debug, "store")
    run_to_end(top, max_noutput_items=chunk)
    return [bytes(pmt.u8vector_elements(pmt.cdr(one))) for one in messages_of(debug)]


@seeded(30)
@given(LINKS, st.sampled_from([1, 2]), st.sampled_from([1, 2]), st.booleans(), CHUNKS, st.data())
def test_the_receiver(link, antennas, threads, realtime, chunk, data):
    samples, sent = data.draw(streams(link, antennas))
    tail = np.r_[silence(20_000), boss.modulate(LAST, link)]
    top, receiver = gr.top_block(), boss.receiver(link, 30e3, antennas, threads, realtime)
    for antenna, row in enumerate(samples):
        tags = tags_among(data, ["rx_time", "rx_rate", "rx_freq", "boss_frame"], len(row))
        top.connect(blocks.vector_source_c(np.r_[row, tail], tags=tags), (receiver, antenna))
    *others, last = run_into_packets(top, receiver, max(chunk, 100))
    assert last == LAST
    assert set(others) <= set(sent)


@seeded(30)
@given(LINKS, CHUNKS, st.data())
def test_the_tap_and_the_decoder(link, chunk, data):
    top, sink = gr.top_block(), blocks.vector_sink_c(link.fft_len)
    top.connect(blocks.vector_source_c(boss.modulate(LAST, link)), boss.frame_sync(link), sink)
    run_to_end(top)
    bins = np.array(sink.data(), np.complex64)
    (valid,) = [one.value for one in sink.tags() if str(one.key) == "boss_frame"]

    symbols = len(bins) // link.fft_len
    junk = np.resize(data.draw(streams(link))[0], 3 * len(bins))
    altered = st.builds(
        pmt.dict_add, st.just(valid), st.sampled_from(FRAME_KEYS).map(pmt.intern), PMTS
    )
    keys = ["boss_frame", "boss_frame", "ofdm_sync_chan_taps"]
    tags = tags_among(data, keys, 2 * symbols, PMTS | altered | st.just(valid))
    tags.append(tag(3 * symbols, "boss_frame", valid))

    top, decoder = gr.top_block(), boss.decoder(link)
    source = blocks.vector_source_c(np.r_[junk, bins], vlen=link.fft_len, tags=tags)
    top.connect(source, *[boss.channel_tap(link)] * data.draw(st.integers(0, 1)), decoder)
    assert run_into_packets(top, decoder, chunk) == [LAST]


@seeded(20)
@given(LINKS, CHUNKS, st.data())
def test_the_framer(link, chunk, data):
    top, sink = gr.top_block(), blocks.vector_sink_c()
    cells = data.draw(streams(link))[0][0]
    tags = tags_among(data, ["packet_len", "packet_len", "tx_time"], len(cells))
    top.connect(blocks.vector_source_c(cells, tags=tags), boss.ofdm_framer(link), sink)
    run_to_end(top, max_noutput_items=max(chunk, 100))
    assert (abs(np.array(sink.data(), np.complex64).view(np.float32)) <= 1).all()


@seeded(20)
@given(LINKS, st.lists(PMTS | st.tuples(PMTS | TIMES, PMTS), max_size=5))
def test_the_transmitter(link, messages):
    top, transmitter, sink = gr.top_block(), boss.transmitter(link), blocks.vector_sink_c()
    top.connect(transmitter, sink)
    top.start()
    for message in messages:
        if isinstance(message, tuple):
            meta = pmt.dict_add(pmt.make_dict(), pmt.intern("tx_time"), message[0])
            message = pmt.cons(meta, message[1])
        post(transmitter.encoder, message)
    counted = ("packets", "drops", "bad_pdus")
    wait_until(lambda: sum(transmitter.counters()[key] for key in counted) == len(messages))
    transmitter.send(LAST)
    transmitter.finish()
    wait_for_end(top)
    payloads = payloads_in(np.array(sink.data(), np.complex64), link)
    assert payloads[-1] == LAST
    assert len(payloads) == transmitter.counters()["packets"]
