# SPDX-License-Identifier: GPL-3.0-or-later
"""Received frames as arrays, and from a block."""

import numpy as np
import pytest
from blocks.graphs import run_to_end
from gnuradio import blocks, boss, gr
from gnuradio.boss import ldpc

INDOOR, LDPC = boss.Link.preset("indoor"), boss.Link.preset("boss-ldpc")
SENT = [bytes([n]) * 6 for n in range(8)]
FORMATS = pytest.mark.parametrize("link", [INDOOR, LDPC], ids=["format1", "format2"])


def on_air(link, snr_db=3, payloads=SENT, **settings):
    air = boss.BurstChannel(link, snr_db, delay=50.3, cfo_hz=4e3, **settings)
    return np.concatenate([air.apply(boss.modulate(one, link)) for one in payloads], axis=-1)


def least_squares(frame):
    known = frame.known
    return (frame.cells * known.conj()).sum(axis=-2) / (abs(known) ** 2).sum(axis=0)


def through(link, iq, *middle, **settings):
    """The packets and the counters of a decoder behind a frame_sync and the blocks in between."""
    rows, top, packets = np.atleast_2d(iq), gr.top_block(), []
    chain = [boss.frame_sync(link, antennas=len(rows)), *middle]
    chain.append(boss.decoder(link, len(rows), **settings))
    for antenna, row in enumerate(rows):
        top.connect(blocks.vector_source_c(row), *[(block, antenna) for block in chain])
    sink = boss.packet_sink(packets.append)
    top.msg_connect(chain[-1], "pdus", sink, "pdus")
    run_to_end(top)
    return packets, chain[-1].counters()


def payloads(packets):
    return [packet.payload for packet in packets if packet]


@FORMATS
@pytest.mark.parametrize("antennas", [1, 3])
def test_a_frame_is_gains_times_what_was_sent_plus_noise(link, antennas):
    link = link.replace(papr_db=None)
    (frame,) = boss.find_frames(on_air(link, 30, SENT[5:6], antennas=antennas), link)
    assert frame.cells.shape == (antennas,) * (antennas > 1) + frame.known.shape
    assert frame.meta["payload_bytes"] == 6
    y, gains, noise_var = frame.codewords()
    assert 10 * np.log10(np.mean(abs(gains) ** 2) / noise_var) == pytest.approx(31, abs=2)
    messages = boss.Decoder(link.code).decode(y, gains, noise_var).messages
    sent = link.code.encode(messages)
    assert np.mean(abs(y - gains * (sent[:, None] if antennas > 1 else sent)) ** 2) < 4 * noise_var
    assert messages.astype(f">u{link.code.bits // 8}").tobytes()[:6] == SENT[5]
    if link.format == 2:
        outer = ldpc.LdpcCode(9, len(messages))
        assert np.array_equal(outer.encode(messages[:9].astype(np.uint8)), messages)


@pytest.mark.parametrize("mcs", [1, 3, 6])
def test_higher_rates_take_a_given_estimate(mcs):
    link = LDPC.replace(mcs=mcs, papr_db=None)
    frames = boss.find_frames(on_air(link, 30), LDPC)
    assert payloads(frame.decode(least_squares(frame)) for frame in frames) == SENT
    assert payloads(frame.decode(-frame.gains) for frame in frames) == []
    with pytest.raises(ValueError, match="only frames of mcs 0"):
        frames[0].codewords()


def test_the_tap_gives_the_frames_of_the_arrays_with_no_output_connected():
    iq, seen, top = on_air(LDPC, payloads=[b"a", bytes(1500), b"c"]), [], gr.top_block()
    tap = boss.frame_tap(LDPC, seen.append)
    top.connect(blocks.vector_source_c(iq), boss.frame_sync(LDPC), tap)
    run_to_end(top, max_noutput_items=100)
    for ours, theirs in zip(seen, boss.find_frames(iq, LDPC), strict=True):
        assert ours.meta == theirs.meta
        assert np.array_equal(ours.cells, theirs.cells)
    assert payloads(frame.decode() for frame in seen) == [b"a", bytes(1500), b"c"]


def test_a_failing_callback_is_counted_and_named(capfd):
    tap = boss.frame_tap(INDOOR, lambda frame: np.ones(64))
    assert payloads(through(INDOOR, on_air(INDOOR), tap)[0]) == SENT
    assert tap.counters() == {"frames": 8, "failures": 8}
    assert "gains has shape (64,); it must be (48,)" in "".join(capfd.readouterr())


@pytest.mark.parametrize("preset, snr_db", [("indoor", -9), ("simo", -6)])
def test_bare_frames_carry_each_codewords_confidence(preset, snr_db):
    link = boss.Link.preset(preset, bare_codewords=40)
    sent = np.random.default_rng(0).integers(2**link.code.bits, size=40)
    iq = on_air(link, snr_db, [link.join_messages(sent)] * 30, channel="awgn")
    packets = boss.demodulate(iq, link)
    wrong = np.array([link.split_messages(packet.payload) != sent for packet in packets])
    confidence = np.array([packet.meta["confidence"] for packet in packets])
    assert confidence.shape == wrong.shape
    assert wrong.sum() >= 10
    assert np.median(confidence[wrong]) < np.median(confidence[~wrong]) / 3
    assert np.array_equal([p.meta["confidence"] for p in through(link, iq)[0]], confidence)
