# SPDX-License-Identifier: GPL-3.0-or-later
"""A receiver that takes out what it has decoded, and one for a band of channels."""

from dataclasses import replace

import numpy as np
import pytest
from blocks.graphs import run_to_end, tag, time_value
from gnuradio import blocks, boss, gr
from gnuradio.boss.bench.crowds import REAL_SENDERS, WEAKEST_SNR_DB, band_of
from gnuradio.boss.sim import CrowdExperiment
from phy.scenes import noisy, numbered, payloads_in, shifted, silence

LINK = boss.Link.preset("boss-ldpc", sample_rate=2e6)
SENDERS = CrowdExperiment(LINK, WEAKEST_SNR_DB)
COHERENT = [name for name in boss.Link.preset_names() if boss.Link.preset(name).coherent]


def covered(link, size=32, above_db=20, antennas=1, strong_link=None):
    """A weak burst, 12 dB above its rate's needs, under one that is so much stronger."""
    strong, weak = numbered(2, size)
    snr_db = (0, 3, 6, 10, 15, 18, 23)[link.mcs] - 10 * np.log10(link.upsampling)
    loud = boss.BurstChannel(
        link, np.inf, cfo_hz=9e3, delay=100.3, gap=3000 * link.upsampling, antennas=antennas
    )
    samples = loud.apply(boss.modulate(strong, strong_link or link)) * np.float32(
        10 ** (above_db / 20)
    )
    quiet = boss.BurstChannel(
        link,
        snr_db,
        "awgn",
        -4e3,
        400.6 * link.upsampling,
        4000 * link.upsampling,
        1,
        antennas=antennas,
    )
    return samples + quiet.apply(boss.modulate(weak, link))[..., : samples.shape[-1]], [
        strong,
        weak,
    ]


def receive(block, samples, tags=()):
    top, packets = gr.top_block(), []
    top.connect(blocks.vector_source_c(samples, tags=list(tags)), block)
    top.msg_connect(block, "pdus", boss.packet_sink(packets.append), "pdus")
    run_to_end(top)
    return packets


@pytest.mark.parametrize(
    "load, settings", [(5, {}), (12, {"spread_db": 30}), (5, {"spread_db": 30, **REAL_SENDERS})]
)
def test_98_percent_of_a_crowd_arrive(load, settings):
    link = LINK.replace(sample_rate=250e3) if "channel" in settings else LINK
    senders = replace(SENDERS, link=link, **settings)
    counts = senders.run(10 * np.log10(load), 250, np.random.default_rng(1))
    assert counts.rate <= 0.02
    assert counts.wrong == counts.doubled == 0
    assert (
        replace(senders, subtract=False)
        .run(10 * np.log10(load), 250, np.random.default_rng(1))
        .rate
        > 0.05
    )


@pytest.mark.parametrize("preset", COHERENT)
@pytest.mark.parametrize("size, antennas", [(32, 1), (32, 3), (600, 1)])
def test_every_coherent_link_finds_a_burst_beneath_another(preset, size, antennas):
    link = boss.Link.preset(preset, sample_rate=20e6 if preset == "testbed" else 1e6)
    samples, sent = covered(link, size if link.upsampling < 10 else 40, antennas=antennas)
    assert payloads_in(samples, link, subtract=True) == sent
    assert antennas > 1 or payloads_in(samples, link) == sent[:1]


@pytest.mark.parametrize("mcs", range(1, 7))
def test_every_rate_finds_a_burst_beneath_another(mcs):
    link = LINK.replace(mcs=mcs)
    samples, sent = covered(link, 200, above_db=(15, 15, 15, 20, 22, 26)[mcs - 1])
    assert payloads_in(samples, LINK, subtract=True) == sent


def test_a_burst_that_cannot_be_made_again_is_not_made_worse():
    random = np.random.default_rng(1)
    air = replace(SENDERS, link=LINK.replace(papr_db=None), spread_db=20).fill_air(2, 60, random)
    without = set(payloads_in(air.samples, LINK))
    with_it = payloads_in(air.samples, LINK, subtract=True)
    assert without < set(with_it) <= {payload for _, payload in air.sent}
    assert len(with_it) == len(set(with_it))


def test_the_sizes_of_the_pieces_change_nothing_and_each_frame_counts_once():
    air = replace(SENDERS, spread_db=30).fill_air(8, 40, np.random.default_rng(2))
    whole = payloads_in(air.samples, LINK, subtract=True)
    receiver = boss.Demodulator(LINK, subtract=True)
    for _ in range(2):
        pieces = np.array_split(air.samples, 97, axis=1)
        packets = [packet for piece in pieces for packet in receiver.process(piece)]
        assert [packet.payload for packet in packets + receiver.flush()] == whole
    counters = receiver.counters()
    assert counters["packets"] == 2 * len(whole)
    assert counters["bad_crcs"] <= 2 * (len(air.sent) - len(whole))
    assert counters["skipped"] == counters["skipped_samples"] == 0


def test_a_packet_that_needs_no_subtraction_does_not_wait():
    receiver = boss.Demodulator(LINK, subtract=True)
    for seed, payload in enumerate(numbered(10)):
        samples = noisy(np.r_[silence(300), boss.modulate(payload, LINK)], LINK, -9.3, seed)
        assert [packet.payload for packet in receiver.process(samples)] == [payload]


@pytest.mark.parametrize("start", [-70, -20, -10, 0, 8])
def test_a_strong_burst_at_the_streams_start_is_found_once(start):
    burst = np.r_[silence(200), boss.modulate(bytes(32), LINK), silence(2000)][200 - start :]
    assert payloads_in(noisy(burst, LINK, 57), LINK, subtract=True) == [bytes(32)]


def test_a_frame_that_never_decodes_is_counted():
    receiver = boss.Demodulator(LINK, subtract=True)
    burst = boss.modulate(bytes(200), LINK.replace(mcs=6))
    assert receiver.process(noisy(np.r_[burst, silence(5000)], LINK, 0)) + receiver.flush() == []
    assert receiver.counters()["bad_crcs"] == 1


def test_a_link_that_is_not_coherent_is_refused():
    with pytest.raises(ValueError, match="subtract needs a coherent link"):
        boss.receiver(boss.Link.preset("simo"), subtract=True)


def test_the_block_gives_what_demodulate_gives_with_the_radios_time():
    samples, sent = covered(LINK)
    block = boss.receiver(LINK, subtract=True)
    packets = receive(block, samples, [tag(0, "rx_time", time_value(7, 0.5))])
    assert [packet.payload for packet in packets] == sent
    assert packets[1].meta["rx_time"] == (7, pytest.approx(0.5 + 400.6 / 2e6, abs=1e-6))
    assert block.counters()["packets"] == 2


def test_in_real_time_overload_costs_the_weakest_and_is_counted():
    # No processor subtracts at this rate.
    link = LINK.replace(sample_rate=5e9)
    air = replace(SENDERS, link=link, spread_db=30).fill_air(6, 400, np.random.default_rng(1))
    block = boss.receiver(link, realtime=True, subtract=True)
    arrived = {packet.payload for packet in receive(block, np.tile(air.samples[0], 3))}
    assert len(arrived) >= 0.9 * len(payloads_in(air.samples, link))
    assert block.counters()["packets"] < 0.9 * 3 * len(air.sent)
    assert block.counters()["skipped_samples"] > 0


@pytest.mark.parametrize("threads, subtract", [(1, False), (3, True)])
def test_a_gateway_names_each_packets_channel(threads, subtract):
    link, offsets = LINK.replace(sample_rate=125e3), [-400e3, 0, 150e3]
    senders = replace(SENDERS, link=link, cfo_hz=5e3)
    samples, crowds = band_of(senders, 1e6, offsets, 1, 8, np.random.default_rng(1))
    packets = receive(
        boss.gateway(link, 1e6, offsets, 6e3, threads=threads, subtract=subtract), samples
    )
    for offset, air in zip(offsets, crowds, strict=True):
        counts = air.score(one for one in packets if one.meta["offset_hz"] == offset)
        assert (counts.errors, counts.wrong, counts.doubled) == (0, 0, 0)


def test_a_neighbour_30_db_stronger_does_no_harm():
    link = LINK.replace(sample_rate=125e3)
    senders = replace(SENDERS, link=link, snr_db=-9.3, cfo_hz=5e3)
    samples, (air,) = band_of(senders, 500e3, [0], 0.3, 20, np.random.default_rng(1))
    loud, _ = band_of(replace(senders, snr_db=99), 500e3, [0], 1, 100, np.random.default_rng(2))
    neighbour = shifted(loud[: len(samples)] * 10**1.5, link.replace(sample_rate=500e3), 150e3)
    lost = [
        air.score(receive(boss.gateway(link, 500e3, [0], 6e3), capture)).errors
        for capture in (samples, samples + neighbour)
    ]
    assert lost[1] <= lost[0] <= 4


@pytest.mark.parametrize(
    "offsets, words",
    [([], "1 to 64"), (range(65), "1 to 64"), ([0, 0.0], "twice"), ([0, 480e3], "capture spans")],
)
def test_bad_offsets_are_named(offsets, words):
    with pytest.raises(ValueError, match=words):
        boss.gateway(LINK.replace(sample_rate=125e3), 1e6, offsets)
