# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks on a radio that has a rate and a centre of its own."""

import numpy as np
import pmt
import pytest
from blocks.graphs import receive, run_to_end, tag, tags_of, time_value
from gnuradio import blocks, boss, gr
from iq.test_capture import adjacent_db
from phy.scenes import silence

LINK = boss.Link.preset("boss-ldpc", sample_rate=250e3)


def sent(times, **options):
    top, sink = gr.top_block(), blocks.vector_sink_c()
    transmitter = boss.transmitter(LINK, **options)
    top.connect(transmitter, sink)
    for number, time in enumerate(times):
        transmitter.send(bytes([number]), {"tx_time": time})
    transmitter.finish()
    run_to_end(top)
    return np.array(sink.data(), np.complex64), tags_of(sink)


def heard(samples, tags, antennas=1, **options):
    top, packets = gr.top_block(), []
    receiver = boss.receiver(LINK, 1e3, antennas, **options)
    sink = boss.packet_sink(packets.append)
    for antenna in range(antennas):
        top.connect(blocks.vector_source_c(samples, tags=tags), (receiver, antenna))
    top.msg_connect(receiver, "pdus", sink, "pdus")
    run_to_end(top)
    return packets, receiver.counters()


@pytest.mark.parametrize(
    ("rate", "offset_hz", "padding", "antennas"),
    [(2.4e6, -400e3, 0, 1), (2e6, 0, 200, 1), (777e3, 130e3, 7, 2), (220e3, 0, 0, 1)],
)
def test_bursts_keep_their_tags_and_times(rate, offset_hz, padding, antennas):
    capture = {"capture_rate": rate, "offset_hz": offset_hz}
    times = [(1_700_000_000, 0.0), (1_700_000_001, 0.5), (1_700_000_002, 0.99999)]
    samples, tags = sent(times, pad_before=padding, length_tag="length", **capture)
    starts, ends, lengths, stamps = (
        [(offset, value) for offset, key, value in tags if key == name]
        for name in ("tx_sob", "tx_eob", "length", "tx_time")
    )
    edges = np.cumsum([0, *(length for _, length in lengths)])
    assert [offset for offset, _ in starts] == [offset for offset, _ in stamps] == list(edges[:-1])
    assert [offset for offset, _ in ends] == list(edges[1:] - 1)
    assert edges[-1] == samples.size
    assert np.abs(samples[[*edges[:-1], *(edges[1:] - 1)]]).max() < 1e-3
    if rate > 3 * LINK.sample_rate:
        assert adjacent_db(samples, rate, offset_hz, LINK.sample_rate) < -45

    # A radio sends each burst at its time, and the next one tags that time on the same sample.
    clock = [tag(offset, "rx_time", time_value(*time)) for offset, time in stamps]
    clock.append(tag(0, "rx_rate", pmt.from_double(rate)))
    packets, counters = heard(samples, clock, antennas, **capture)
    assert [packet.payload for packet in packets] == [b"\0", b"\1", b"\2"]
    assert counters["gaps"] == 2
    for packet, (seconds, fraction) in zip(packets, times, strict=True):
        late = packet.meta["rx_time"][0] - seconds + packet.meta["rx_time"][1] - fraction
        assert late * LINK.sample_rate == pytest.approx(padding, abs=0.6)


def test_the_flush_counts_the_radios_samples():
    plain, _ = sent([1.0], capture_rate=2e6)
    flushed, _ = sent([1.0], capture_rate=2e6, flush=5000)
    np.testing.assert_allclose(flushed, np.r_[plain, silence(5000)], atol=1e-5)


@pytest.mark.parametrize("block", [boss.transmitter, boss.receiver])
@pytest.mark.parametrize(
    ("capture", "message"),
    [
        ({"offset_hz": 100e3}, "spans ±125 kHz"),
        ({"capture_rate": 0}, "a factor of 1000"),
        ({"capture_rate": np.nan}, "capture_rate is nan"),
        ({"capture_rate": 1e6, "offset_hz": np.nan}, "finite"),
    ],
)
def test_a_capture_that_cannot_hold_the_link_is_refused(block, capture, message):
    with pytest.raises(ValueError, match=message):
        block(LINK, **capture)


@pytest.mark.parametrize(
    ("rates", "warnings"), [((250e3, 500e3, 500e3), 1), ((2e6, 2e6), 0), ((2e6, 1e6, 250e3), 1)]
)
def test_a_rate_that_changes_gets_a_warning(capfd, rates, warnings):
    tags = [tag(1000 * n, "rx_rate", pmt.from_double(rate)) for n, rate in enumerate(rates)]
    receive(silence(5000), LINK, tags)
    assert capfd.readouterr().err.count("rx_rate has changed") == warnings
