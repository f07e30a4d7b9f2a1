# SPDX-License-Identifier: GPL-3.0-or-later
"""Frames that overlap each other, or the start of the input."""

import itertools

import numpy as np
import pytest
from blocks.graphs import receive
from gnuradio import boss
from phy.scenes import INDOOR, noisy, numbered, payloads_in, shifted, silence, train

LDPC = boss.Link.preset("boss-ldpc")


def overlaid(link, loud, faint, lag, level_db, cfo_hz=0):
    first, second = boss.modulate(loud, link), boss.modulate(faint, link)
    samples = silence(len(first) + 2000)
    samples[1000:][: len(first)] += first
    samples[1000 + lag :][: len(second)] += shifted(second, link, cfo_hz) * 10 ** (level_db / 20)
    return noisy(samples, link, 20)


def counters_of(samples, link):
    receiver = boss.Demodulator(link)
    receiver.process(samples)
    receiver.flush()
    return receiver.counters()


@pytest.mark.parametrize("link", [INDOOR, LDPC], ids=["indoor", "boss-ldpc"])
@pytest.mark.parametrize("size", [32, 300])
def test_a_collision_is_counted_and_an_echo_is_not(link, size):
    loud, faint = numbered(2, size)
    collisions = 0
    for lag, cfo_hz in itertools.product([300, -300, 390, -450], [0, 3e3]):
        counters = counters_of(overlaid(link, loud, faint, lag, -11.5, cfo_hz), link)
        headers = counters["detections"] - counters["bad_headers"]
        assert counters["packets"] + counters["bad_crcs"] == headers
        collisions += counters["bad_crcs"]
        counters = counters_of(overlaid(link, loud, loud, lag, -11.5), link)
        assert (counters["packets"], counters["bad_crcs"]) == (1, 0)
    assert collisions


def test_rx_fails_when_a_collision_costs_a_packet(gr_boss, tmp_path):
    overlaid(INDOOR, *numbered(2), 300, -12).tofile(tmp_path / "air.cf32")
    result = gr_boss("rx", tmp_path / "air.cf32", "--output", tmp_path / "out")
    assert result.returncode == 1
    assert "frames that failed their CRC: 1" in result.stderr


@pytest.mark.parametrize("openings", [8, 20])
@pytest.mark.parametrize(("level", "cut_off_first"), [(0.5, False), (2, True)])
def test_openings_that_are_cut_off_evict_no_frame(openings, level, cut_off_first):
    payload = numbered(1, 1000)[0]
    burst = boss.modulate(payload, INDOOR)
    cut = np.concatenate([boss.modulate(bytes(1400 + i), INDOOR)[:800] for i in range(openings)])
    if cut_off_first:
        samples = np.r_[level * cut, burst]
    else:
        samples = burst + np.pad(level * cut, (2000, len(burst) - len(cut) - 2000))
    assert payloads_in(noisy(samples.astype(np.complex64), INDOOR, 20), INDOOR) == [payload]


@pytest.mark.parametrize("missed", [1000, 8000])
def test_a_frame_that_began_before_the_input_has_no_echo_in_the_next(missed):
    sent = numbered(1, 1000) * 2
    samples = noisy(train(sent, LDPC, 100)[missed:], LDPC, 10)
    for packets in (boss.demodulate(samples, LDPC), receive(samples, LDPC).packets):
        assert [packet.payload for packet in packets] == sent
        first, second = (packet.meta for packet in packets)
        assert first["sample_count"] == pytest.approx(second["sample_index"] - 100, abs=2)


def test_a_frame_that_began_before_the_input_is_no_echo_of_the_last_input():
    (payload,) = numbered(1, 1000)
    burst, receiver = noisy(boss.modulate(payload, LDPC), LDPC, 10), boss.Demodulator(LDPC)
    for samples in (burst, burst[8000:]):
        assert [one.payload for one in receiver.process(samples) + receiver.flush()] == [payload]


@pytest.mark.parametrize("link", [INDOOR, LDPC], ids=["indoor", "boss-ldpc"])
@pytest.mark.parametrize("level_db", [-6, 0])
def test_an_overlap_is_still_heard_after_a_long_time_without_one(link, level_db):
    *alone, loud, faint = numbered(42)
    before = noisy(train(alone, link, 50), link, 20, 1)
    both = overlaid(link, loud + bytes(40), faint, 1500, level_db, 3e3)
    assert payloads_in(np.r_[before, both], link)[40:] == payloads_in(both, link)
    assert faint in payloads_in(both, link)
