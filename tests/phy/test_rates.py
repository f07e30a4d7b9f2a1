# SPDX-License-Identifier: GPL-3.0-or-later
"""Format 2's seven rates."""

import numpy as np
import pmt
import pytest
from blocks.graphs import Reception, messages_of, run_to_end, wait_until
from codes.cases import each_target
from docs.figures import RATE_SNR_DB
from gnuradio import blocks, boss
from gnuradio.boss.bench.troubles import STRONG_TROUBLES
from gnuradio.boss.sim import LinkExperiment, traffic
from phy import specification
from phy.scenes import arrivals, noisy, numbered, payloads_in, silence

LINK = boss.Link.preset("boss-ldpc")
RATES = range(1, 7)


def plain(mcs):
    return LINK.replace(mcs=mcs, papr_db=None)


@pytest.mark.parametrize("mcs", RATES)
@pytest.mark.parametrize("size", [1, 9, 33, 1500])
def test_the_manual_describes_each_rate(mcs, size):
    payload = np.random.default_rng(size).bytes(size)
    burst = boss.modulate(payload, plain(mcs))
    assert len(burst) == plain(mcs).burst_length(size)
    np.testing.assert_allclose(burst, specification.modulate(payload, plain(mcs)), atol=1e-5)
    assert payloads_in(burst, LINK) == [payload]


@pytest.mark.parametrize("mcs", range(7))
@pytest.mark.parametrize("margin_db", [1.5, 4, 10])
def test_every_target_receives_each_rate(mcs, margin_db):
    payloads, link = numbered(4), plain(mcs)
    bursts = np.concatenate([boss.modulate(payload, link) for payload in payloads])
    samples = noisy(bursts, link, RATE_SNR_DB[mcs][32, "awgn"] + margin_db)
    for _ in each_target():
        assert payloads_in(samples, LINK) == payloads


def test_any_mix_of_rates_and_lengths_needs_no_setting_at_the_receiver():
    random = np.random.default_rng(1)
    sent = [
        (random.bytes(random.integers(1, 1501) // (7 - mcs) + 1), mcs)
        for mcs in random.integers(7, size=40)
    ]
    bursts = [boss.modulate(payload[:1500], LINK.replace(mcs=mcs)) for payload, mcs in sent]
    packets = boss.demodulate(noisy(np.concatenate(bursts), LINK, 25), LINK)
    assert [(one.payload, one.meta["mcs"]) for one in packets] == sent


@pytest.mark.parametrize("mcs", RATES)
@pytest.mark.parametrize("size, channel", [(1500, "awgn"), (1500, "unit-seven-tap"), (32, "awgn")])
def test_each_rate_has_the_manuals_sensitivity(mcs, size, channel):
    experiment = LinkExperiment(plain(mcs), size, channel, axis="snr")
    snr_db, count = RATE_SNR_DB[mcs][size, channel], 300 if size == 32 else 12
    above = experiment.run(snr_db + 0.3, count, np.random.default_rng(1))
    assert above.rate <= 0.01
    assert experiment.run(snr_db - 2, 8, np.random.default_rng(1)).errors > 0


@pytest.mark.parametrize("mcs", RATES)
def test_a_distant_station_still_reads_the_header(mcs):
    receiver = boss.Demodulator(LINK)
    for one in traffic.transmissions(plain(mcs), -10, 50, np.random.default_rng(mcs), 200):
        assert receiver.process(one.samples) == []
    receiver.flush()
    assert receiver.counters()["bad_crcs"] >= 49


@pytest.mark.parametrize("mcs", RATES)
def test_a_receiver_of_the_first_32_header_blocks_makes_nothing_of_a_higher_rate(mcs):
    format1 = boss.Link.preset("indoor", carriers=LINK.carriers, training=LINK.training)
    bursts = [boss.modulate(bytes(size), plain(mcs)) for size in range(1, 1501, 61)]
    receiver = boss.Demodulator(format1)
    assert receiver.process(noisy(np.concatenate(bursts), plain(mcs), 20)) == []
    assert receiver.counters()["detections"] == receiver.counters()["bad_headers"] > 0


@pytest.mark.parametrize("mcs", [1, 3, 4, 6])
@pytest.mark.parametrize("antennas", [2, 16])
@pytest.mark.parametrize("margin_db", [2.5, 30])
def test_antennas_add_up_at_every_rate(mcs, antennas, margin_db):
    snr_db = RATE_SNR_DB[mcs][32, "awgn"] + margin_db - 10 * np.log10(antennas) + (mcs == 1)
    payloads = numbered(8)
    found = arrivals(payloads, plain(mcs), snr_db, "awgn", antennas=antennas)
    assert [[one.payload for one in packets] for packets in found] == [[one] for one in payloads]


@pytest.mark.parametrize("mcs", RATES)
@pytest.mark.parametrize("name", STRONG_TROUBLES)
def test_each_rate_holds_5_db_above_sensitivity_on_real_hardware(mcs, name):
    snr_db = RATE_SNR_DB[mcs][1500, "awgn"] + 5 + (3 if "echo" in name else 0)
    counts = STRONG_TROUBLES[name].run(plain(mcs), snr_db, 6, seed=mcs)
    assert (counts.errors, counts.wrong) == (0, 0)


@pytest.mark.parametrize(
    "mcs, snr_db", [(0, -9), (0, 3), (0, 25), (2, -2), (3, 30), (6, 17), (6, 30)]
)
@pytest.mark.parametrize("sender", [{}, {"papr_db": None}, {"papr_db": 6.3}])
def test_the_snr_reads_true_whatever_the_peak_limit(mcs, snr_db, sender):
    link, receiver = LINK.replace(mcs=mcs, **sender), boss.Demodulator(LINK)
    sent = traffic.transmissions(link, snr_db, 8, np.random.default_rng(1), 100)
    read = [packet.meta["snr_db"] for one in sent for packet in receiver.process(one.samples)]
    assert len(read) == 8
    assert np.median(read) == pytest.approx(snr_db, abs=1)


def test_the_peak_limit_follows_the_rate_unless_the_user_sets_one():
    limits = [LINK.replace(mcs=mcs).papr_db for mcs in range(7)]
    assert limits[0] == 3 < limits[4] < limits[6]
    assert boss.Link.preset("boss-ldpc", mcs=6).replace(mcs=0) == LINK
    assert boss.Link.preset("boss-ldpc", mcs=6, papr_db=3).papr_db == 3
    assert LINK.replace(papr_db=7).replace(mcs=4).papr_db == 7
    assert plain(0).replace(mcs=4).papr_db is None
    assert "mcs" not in LINK.to_dict()
    assert boss.Link.from_dict(LINK.replace(mcs=5).to_dict()) == LINK.replace(mcs=5)


@pytest.mark.parametrize(
    "preset, mcs, words",
    [
        ("boss-ldpc", 7, "from 0 to 6"),
        ("boss-ldpc", -1, "from 0 to 6"),
        ("boss-ldpc", 1.5, "whole"),
        ("indoor", 1, "one rate"),
    ],
)
def test_a_bad_rate_is_named(preset, mcs, words):
    with pytest.raises(ValueError, match=f"mcs is .*{words}"):
        boss.Link.preset(preset, mcs=mcs)
    with pytest.raises(ValueError, match=f"mcs is .*{words}"):
        boss.transmitter(boss.Link.preset(preset)).send(b"a", {"mcs": mcs})


def test_each_pdu_chooses_its_rate_and_gets_that_rates_burst():
    link, sink = LINK.replace(mcs=2), blocks.vector_sink_c()
    transmitter = boss.transmitter(link)
    top = Reception(LINK, transmitter)
    top.connect(transmitter, sink)
    transmitter.send(bytes(900))
    transmitter.send(bytes(900), {"mcs": 6})
    transmitter.send(bytes(900), {"mcs": np.int64(0)})
    transmitter.finish()
    run_to_end(top)
    assert [packet.meta["mcs"] for packet in top.packets] == [2, 6, 0]
    expected = [boss.modulate(bytes(900), LINK.replace(mcs=mcs)) for mcs in (2, 6, 0)]
    np.testing.assert_array_equal(sink.data(), np.concatenate(expected))


def test_a_lone_short_packet_of_any_rate_arrives_without_a_next_one():
    transmitter = boss.transmitter(LINK)
    top = Reception(LINK, transmitter)
    top.start()
    for count, mcs in enumerate([*RATES] * 4, 1):
        transmitter.send(bytes([count]), {"mcs": mcs})
        wait_until(lambda count=count: len(top.packets) == count)
    top.stop()
    top.wait()


def test_the_constellation_shows_the_rates_cells():
    samples = noisy(boss.modulate(bytes(300), plain(3)), plain(3), 25)
    top, store = Reception(LINK, blocks.vector_source_c(samples)), blocks.message_debug()
    top.msg_connect(top.receiver, "constellation", store, "store")
    run_to_end(top)
    (cells,) = (pmt.to_python(pmt.cdr(pdu)) for pdu in messages_of(store))
    assert len(cells) > 200
    assert np.abs(cells**4 - 1).mean() < 0.4


def test_clipped_peaks_cost_short_frames_of_the_highest_rate_about_one_packet_in_10000_at_most():
    link, lost = LINK.replace(mcs=6), 0
    for size in 8, 16, 24, 32:
        payloads = numbered(2500, size)
        samples = np.concatenate([*(boss.modulate(one, link) for one in payloads), silence(4000)])
        lost += len(set(payloads) - set(payloads_in(noisy(samples, link, 40), link)))
    assert lost <= 1
