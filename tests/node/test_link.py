# SPDX-License-Identifier: GPL-3.0-or-later
"""The link boss-msk, with the transmitters and the faults of real nodes."""

from dataclasses import replace

import numpy as np
import pytest
from blocks.graphs import run_to_end
from docs.figures import SENSITIVITY_DB
from gnuradio import blocks, boss, gr
from gnuradio.boss.bench.troubles import TROUBLES
from node.measure import LINK, lost
from node.radio import fsk, gmsk
from phy import specification
from phy.scenes import noise, noisy, numbered, payloads_in, shifted, train

EBN0_DB = SENSITIVITY_DB["boss-msk"][32, "awgn"]
SNR_DB = LINK.snr_db(EBN0_DB, 32)
SX126X = LINK.replace(mcs=1, training=7)
NARROW = 2e3  # a search of few offsets saves time


@pytest.mark.parametrize(("size", "mcs"), [(1, 0), (32, 0), (400, 0), (20, 1), (33, 2), (1500, 3)])
def test_the_manual_describes_the_chips(size, mcs):
    link, payload = LINK.replace(mcs=mcs), np.random.default_rng(size).bytes(size)
    chips = boss.chips(payload, link)
    assert chips == np.packbits(specification.chips(payload, link) > 0).tobytes()
    burst = boss.modulate(payload, link)
    assert len(burst) == 8 * len(chips) * link.upsampling
    np.testing.assert_allclose(abs(burst), 1, atol=1e-6)
    assert abs(burst.view(np.float32)).max() <= link.burst_power == 1


@pytest.mark.parametrize("mcs", range(4))
@pytest.mark.parametrize(("upsampling", "bt"), [(2, 0.5), (4, 1), (9, 0.5), (8, 10)])
def test_gnu_radios_modulator_sends_the_burst(upsampling, bt, mcs):
    link = LINK.replace(mcs=mcs, upsampling=upsampling, sample_rate=125e3 * upsampling)
    sent = numbered(3)
    burst = gmsk(b"".join(boss.chips(payload, link) for payload in sent), link, bt)
    samples = noisy(shifted(burst, link, 1234), link, link.snr_db([3, 4, 5.5, 8][mcs], 32))
    packets = boss.demodulate(samples, link.replace(mcs=0), NARROW)
    assert [(one.payload, one.meta["mcs"]) for one in packets] == [(one, mcs) for one in sent]


@pytest.mark.parametrize("before", [b"\xaa" * 4 + b"\x2d\xd4", b"\x55" * 32, b"\xff" * 8])
@pytest.mark.parametrize("margin_db", [1.5, 20, 70])
def test_a_chips_own_preamble_does_no_harm_at_any_level(before, margin_db):
    sent = numbered(4)
    bursts = [np.pad(fsk(before + boss.chips(one, LINK), LINK, bt=None), 777) for one in sent]
    samples = noisy(shifted(np.concatenate(bursts), LINK, -700), LINK, SNR_DB + margin_db)
    assert payloads_in(samples, LINK, max_cfo=NARROW) == sent


@pytest.mark.parametrize(
    ("link", "size", "ebn0_db", "packets"),
    [(LINK, 32, 2.2, 200), (LINK, 255, 1.1, 20), (SX126X, 20, 3.5, 200), (LINK, 1500, 1, 1)],
)
def test_sensitivity(link, size, ebn0_db, packets):
    assert lost(packets, ebn0_db, size, link, NARROW, clock_ppm=50) <= packets // 100


def test_a_long_weak_frame_keeps_its_chip_clock():
    assert lost(40, 0.5, 255, max_cfo=500, clock_ppm=100) <= 1


def test_twenty_bytes_fit_an_sx126x():
    assert len(boss.chips(bytes(20), SX126X)) <= 255


@pytest.mark.parametrize(
    "faults",
    [
        {"max_cfo": 45e3},
        {"clock_ppm": 50},
        {"index_percent": 0.5},
        {"drift_hz_per_s": 2e3},
        {"settling_hz": 200},
        {"ramp_chips": 8},
        {"clock_ppm": 50, "index_percent": 0.5, "drift_hz_per_s": 2e3, "settling_hz": 200},
    ],
    ids="+".join,
)
def test_a_cheap_transmitters_faults(faults):
    assert lost(50, EBN0_DB + 3, **faults) <= 1


@pytest.mark.parametrize(
    "name", ["neighbour-20db", "narrow-20db", "many-tones", "many-pulses", "tenth-jammed", "1-bit"]
)
def test_interference(name):
    counts = replace(TROUBLES[name], max_cfo=NARROW).run(LINK, SNR_DB + 5, 8, 1)
    assert (counts.errors, counts.wrong, counts.doubled) == (0, 0, 0)


@pytest.mark.parametrize("snr_db", [-10, 0, 15])
def test_what_a_packet_reports(snr_db):
    air = boss.BurstChannel(LINK, snr_db, "awgn", cfo_hz=-1234, delay=400, seed=1)
    found = [
        boss.demodulate(air.apply(boss.modulate(one, LINK)), LINK, NARROW) for one in numbered(8)
    ]
    meta = {key: np.array([one.meta[key] for (one,) in found]) for key in found[0][0].meta}
    assert meta["snr_db"].mean() == pytest.approx(snr_db, abs=0.3)
    assert meta["noise_var"].mean() == pytest.approx(air.noise_var, rel=0.05)
    assert meta["cfo_hz"] == pytest.approx(-1234, abs=3)
    assert set(meta["sample_index"]) == {400}
    assert abs(meta["channel"][:, 17]).mean() == pytest.approx(1, abs=0.03)


def test_strong_frames_cause_no_false_counts():
    receiver, sent = boss.Demodulator(LINK, NARROW), numbered(100)
    receiver.process(train(sent, LINK, 37))
    receiver.flush()
    assert {name for name, count in receiver.counters().items() if count} == {
        "detections",
        "packets",
    }
    assert receiver.counters()["packets"] == 100


def test_four_antennas_gain_nearly_six_db_and_null_a_jammer():
    sent = numbered(10)
    signal = np.outer(np.exp(1j * np.arange(4)), train(sent, LINK, 500))
    weak = np.array([noisy(row, LINK, SNR_DB - 5, seed) for seed, row in enumerate(signal)])
    assert payloads_in(weak, LINK, max_cfo=NARROW) == sent
    assert payloads_in(weak[0], LINK, max_cfo=NARROW) == []
    jammer = np.outer(np.exp(-1j * np.arange(4)), noise(signal.shape[1], 1e4, seed=9))
    assert payloads_in(weak + jammer + signal / 4, LINK, max_cfo=NARROW) == sent


@pytest.mark.parametrize(("bt", "index"), [(0.5, 0.5), (None, 0.5025)])
def test_subtraction_frees_a_packet_25_db_below_a_nodes(bt, index):
    loud, quiet = numbered(2)
    samples = np.pad(
        18 * shifted(fsk(boss.chips(loud, LINK), LINK, bt, index), LINK, 900), (99, 2000)
    )
    samples = noisy(samples + np.pad(boss.modulate(quiet, LINK), (1099, 1000)), LINK, SNR_DB + 5)
    assert payloads_in(samples, LINK, max_cfo=NARROW) == [loud]
    assert payloads_in(samples, LINK, max_cfo=NARROW, subtract=True) == [loud, quiet]


def test_a_gateway_receives_nodes_on_two_channels():
    offsets, sent, fast = [-200e3, 250e3], numbered(2), LINK.replace(sample_rate=1e6, upsampling=8)
    capture = sum(
        shifted(np.pad(gmsk(boss.chips(payload, LINK), fast), 3000), fast, offset + 900)
        for payload, offset in zip(sent, offsets, strict=True)
    )
    top, packets = gr.top_block(), []
    gateway = boss.gateway(LINK, 1e6, offsets, NARROW, subtract=True)
    top.connect(blocks.vector_source_c(noisy(capture, fast, fast.snr_db(3, 32))), gateway)
    top.msg_connect(gateway, "pdus", boss.packet_sink(packets.append), "pdus")
    run_to_end(top)
    assert {one.meta["offset_hz"]: one.payload for one in packets} == dict(
        zip(offsets, sent, strict=True)
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: boss.chips(b"x", boss.Link.preset("boss-ldpc")), "no chips"),
        (lambda: boss.chips(b"", LINK), "carries 1 to 1500"),
        (lambda: LINK.replace(mcs=4), "mcs is 4; it must be from 0 to 3"),
        (lambda: LINK.replace(upsampling=1), "upsampling is 1"),
        (lambda: LINK.replace(training=6), "training is 6"),
        (lambda: LINK.replace(carriers=30), "needs 16"),
        (lambda: LINK.replace(waveform="fsk"), "'ofdm' or 'msk'"),
        (lambda: boss.Link.preset("indoor", waveform="msk"), "preset boss-msk"),
        (lambda: boss.decoder(LINK, estimate="given"), "no estimate can be given"),
        (lambda: boss.frame_tap(LINK, print), "only frames of OFDM"),
        (lambda: boss.find_frames(noise(9, 1), LINK), "only frames of OFDM"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()
