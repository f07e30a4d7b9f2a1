# SPDX-License-Identifier: GPL-3.0-or-later
import json
from pathlib import Path

import numpy as np
import pytest
from gnuradio import blocks, boss, digital, gr
from phy import specification
from phy.scenes import INDOOR, OFDM_PRESETS, PRESETS, noisy, payloads_in, silence

BURSTS = Path(__file__).parent / "bursts"
STORED = json.loads((BURSTS / "index.json").read_text())

UNUSUAL_LINKS = {
    "odd-carrier-pairs": boss.Link("boss-128-16", fft_len=32, cp_len=5, carriers=26, training=7),
    "no-prefix": boss.Link("boss-128-16", cp_len=0),
    "wide": boss.Link("kerdock-128-16", "ml", fft_len=512, cp_len=64, carriers=400, training=1),
    "header-ends-a-symbol": boss.Link("boss-128-16", fft_len=80, carriers=64),
    "13-bit-messages": boss.Link("simo-64-13", "nsd"),
    "narrow-pulse": boss.Link.preset("testbed", upsampling=3, rolloff=0.2),
    "two-samples": boss.Link.preset("testbed", upsampling=2, rolloff=1),
    "ldpc-wide": boss.Link.preset("boss-ldpc", fft_len=512, carriers=400, training=1),
    "ldpc-shaped": boss.Link.preset("boss-ldpc", fft_len=32, carriers=26, training=7, upsampling=3),
    "msk-short": boss.Link.preset("boss-msk", training=7, mcs=1, upsampling=5),
    "msk-long": boss.Link.preset("boss-msk", training=22, mcs=2, upsampling=16, sample_rate=8e6),
    "msk-fast": boss.Link.preset("boss-msk", training=8, mcs=3, upsampling=3),
    "bare": boss.Link.preset("testbed", upsampling=4, bare_codewords=9),
}
LINKS = {name: boss.Link.preset(name) for name in PRESETS} | UNUSUAL_LINKS


def stored_burst(name):
    values = np.fromfile(BURSTS / f"{name}.ci16", "<i2") / np.float32(32767)
    return values.astype(np.float32).view(np.complex64)


def test_every_preset_has_a_stored_burst():
    assert set(PRESETS) <= set(STORED)


@pytest.mark.parametrize("name", STORED)
def test_stored_bursts_decode_and_are_still_what_is_sent(name):
    entry = STORED[name]
    link = boss.Link.preset(entry["preset"], **entry["settings"])
    payload = bytes.fromhex(entry["payload"])
    assert payloads_in(stored_burst(name), link) == [payload]
    # How peaks are reduced is no part of a format.
    if link.papr_db is None:
        np.testing.assert_allclose(boss.modulate(payload, link), stored_burst(name), atol=3e-5)


@pytest.mark.parametrize("name", LINKS)
def test_the_manual_describes_the_burst(name):
    link = LINKS[name].replace(papr_db=None)
    payload = np.random.default_rng(1).bytes(max(link.min_payload, 7))
    burst = boss.modulate(payload, link)
    assert burst.dtype == np.complex64
    assert len(burst) == link.burst_length(len(payload))
    np.testing.assert_allclose(burst, specification.modulate(payload, link), atol=1e-5)


def test_the_manual_describes_a_burst_longer_than_the_scrambler():
    payload = np.random.default_rng(2).bytes(1500)
    expected = specification.modulate(payload, INDOOR)
    np.testing.assert_allclose(boss.modulate(payload, INDOOR), expected, atol=1e-5)


@pytest.mark.parametrize("name", LINKS)
@pytest.mark.parametrize("ebn0_db", [14, 50])
def test_every_kind_of_link_carries_packets(name, ebn0_db):
    link = LINKS[name]
    payload = np.random.default_rng(3).bytes(link.min_payload if link.bare_codewords else 21)
    channel = boss.BurstChannel(
        link, link.snr_db(ebn0_db, len(payload)), "awgn", cfo_hz=-21e3, delay=77.4, seed=4
    )
    assert payloads_in(channel.apply(boss.modulate(payload, link)), link) == [payload]


def test_gnu_radio_finds_the_schmidl_cox_symbol():
    lead = 500
    burst = np.r_[silence(lead), boss.modulate(b"hello", INDOOR), silence(500)]
    top = gr.top_block()
    finder = digital.ofdm_sync_sc_cfb(INDOOR.fft_len, INDOOR.cp_len, True)
    triggers = blocks.vector_sink_b()
    top.connect(blocks.vector_source_c(noisy(burst, INDOOR, 30)), finder)
    top.connect((finder, 0), blocks.null_sink(gr.sizeof_float))
    top.connect((finder, 1), triggers)
    top.run()
    (found,) = np.flatnonzero(triggers.data())
    assert lead + INDOOR.fft_len <= found <= lead + INDOOR.fft_len + INDOOR.cp_len


@pytest.mark.parametrize("preset", OFDM_PRESETS)
@pytest.mark.parametrize("fill", [0x00, 0xFF, 0x55])
def test_uniform_payloads_keep_the_range_and_the_power(preset, fill):
    link = boss.Link.preset(preset, papr_db=None)
    burst = boss.modulate(bytes([fill]) * 1500, link)
    levels = abs(burst.view(np.float32))
    assert levels.max() <= 1
    assert np.mean(levels == 1) < 1e-5
    assert np.mean(abs(burst) ** 2) == pytest.approx(link.burst_power, rel=0.01)


def test_cells_that_all_add_up_are_clipped_to_the_converters_range():
    cells = specification.scrambler(48 * 14).conj()[48 * 4 :]
    top = gr.top_block()
    length = gr.python_to_tag((0, *map(gr.pmt.to_pmt, ["packet_len", len(cells), "test"])))
    sink = blocks.vector_sink_c()
    top.connect(blocks.vector_source_c(cells, tags=[length]), boss.ofdm_framer(INDOOR), sink)
    top.run()
    assert abs(np.array(sink.data(), np.complex64).view(np.float32)).max() == 1


@pytest.mark.parametrize("version", [0, 2, 3])
def test_another_format_version_is_a_bad_header(version):
    receiver = boss.Demodulator(INDOOR)
    burst = specification.modulate(b"from the future", INDOOR, version=version)
    assert receiver.process(noisy(burst, INDOOR, 0)) + receiver.flush() == []
    assert receiver.counters()["bad_headers"] >= 1
    assert receiver.counters()["bad_crcs"] == 0


def test_a_wrong_crc_is_counted_and_not_delivered():
    receiver = boss.Demodulator(INDOOR)
    burst = specification.modulate(b"intact but for its CRC", INDOOR, crc_error=0x00010001)
    assert receiver.process(noisy(burst, INDOOR, 0)) + receiver.flush() == []
    assert receiver.counters()["bad_crcs"] == 1
