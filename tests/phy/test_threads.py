# SPDX-License-Identifier: GPL-3.0-or-later
"""Decoding on several threads, and in real time."""

from itertools import cycle

import numpy as np
import pytest
from blocks.graphs import run_to_end, wait_until
from docs.figures import SENSITIVITY_SNR_DB
from gnuradio import blocks, boss, gr
from phy.scenes import OFDM_PRESETS, PRESETS, noisy, numbered


def mixed_traffic(preset, count):
    """Frames back to back: one in five is strong, and the others are 1.2 dB too weak."""
    link, payloads = boss.Link.preset(preset), numbered(count)
    bursts = [boss.modulate(payload, link) for payload in payloads]
    for burst in bursts[::5]:
        burst *= 2
    snr_db = SENSITIVITY_SNR_DB[preset][32, "awgn"] - 1.2
    return link, noisy(np.concatenate(bursts), link, snr_db), payloads


def receive(samples, link, **options):
    """The packets and the counters of a flowgraph."""
    top, packets, receiver = gr.top_block(), [], boss.receiver(link, **options)
    sink = boss.packet_sink(packets.append)
    top.connect(blocks.vector_source_c(samples), receiver)
    top.msg_connect(receiver, "pdus", sink, "pdus")
    run_to_end(top)
    return packets, receiver.counters()


def receive_unhurried_radio(samples, link, **options):
    """In real time, at a rate so low that no host has to shed frames."""
    slow = link.replace(sample_rate=link.sample_rate / 1e4)
    return receive(samples, slow, realtime=True, max_cfo=3, **options)


def summary(packets):
    return [(one.payload, one.meta["snr_db"], one.meta["corrected"]) for one in packets]


@pytest.mark.parametrize("preset", PRESETS)
def test_threads_give_the_same_packets_in_the_same_order(preset):
    link, samples, _ = mixed_traffic(preset, 50)
    expected = summary(boss.demodulate(samples, link))
    assert 10 < len(expected) < 50
    assert summary(boss.demodulate(samples, link, threads=3)) == expected
    assert summary(receive(samples, link, threads=2)[0]) == summary(receive(samples, link)[0])


@pytest.mark.parametrize("preset", OFDM_PRESETS)
@pytest.mark.parametrize("threads", [1, 2])
def test_in_real_time_every_frame_gets_its_first_pass_and_what_is_skipped_is_counted(
    preset, threads
):
    link, samples, payloads = mixed_traffic(preset, 50)
    packets, counters = receive_unhurried_radio(samples, link, threads=threads)
    hurried = [packet.payload for packet in packets]
    unhurried = [packet.payload for packet in receive(samples, link)[0]]
    assert set(payloads[::5]) <= set(hurried) <= set(unhurried)
    assert hurried == sorted(hurried)
    assert len(unhurried) - len(hurried) <= counters["skipped"]


@pytest.mark.parametrize("preset", ["indoor", "boss-ldpc"])
def test_in_real_time_the_idle_workers_finish_weak_frames(preset):
    link, samples, _ = mixed_traffic(preset, 50)
    frames = cycle(np.split(samples, 50)[index] for index in range(50) if index % 5)

    def one_arrives():
        packets, _ = receive_unhurried_radio(next(frames), link)
        # A weak frame of format 2 always needs deep work, and one of format 1 if it is corrected.
        return any(link.format == 2 or one.meta["corrected"] for one in packets)

    # A busy host may leave no idle time for a while, so frames come until it does.
    wait_until(one_arrives)


@pytest.mark.parametrize("threads", [0, 65])
def test_threads_past_the_limit_are_refused(threads):
    with pytest.raises(ValueError, match=f"threads is {threads}"):
        boss.Demodulator(boss.Link.preset(), threads=threads)


@pytest.mark.parametrize("preset", ["boss-ldpc", "long-range"])
def test_a_receiver_that_falls_behind_its_radio_gives_up_frames_but_never_a_files(preset):
    link, samples, payloads = mixed_traffic(preset, 50)
    samples, strong = np.tile(samples, 20), set(payloads[::5])
    # No host keeps up with this rate, and any host reads a file faster than the other.
    _, counters = receive(samples, link.replace(sample_rate=1e10), realtime=True)
    assert counters["drops"] > 100
    fates = ("packets", "bad_crcs", "skipped", "drops")
    assert 900 < sum(counters[name] for name in fates) <= 1010
    packets, counters = receive(samples, link.replace(sample_rate=1e3), realtime=True, max_cfo=1)
    assert sum(one.payload in strong for one in packets) == 200
    assert counters["drops"] <= 3
