# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's polar codes, against other encoders and a search through every codeword."""

import json

import numpy as np
import py3gpp
import pytest
from codes.cases import each_target
from gnuradio.boss import sim
from gnuradio.boss.sim import baselines, paper
from gnuradio.boss.sim.baselines import LinearCode, baseline


def messages_and_bits(code, count=6):
    messages = np.random.default_rng(1).integers(2**code.bits, size=count)
    return messages, messages[:, None] >> np.arange(code.bits)[::-1] & 1


def butterflies(bits):
    if len(bits) == 1:
        return bits
    first, second = np.split(bits, 2)
    return np.r_[butterflies(first ^ second), butterflies(second)]


def through_the_triangle(bits):
    """3GPP TS 38.212, 5.4.1.3, which py3gpp lacks: written by rows, and read by columns."""
    side = next(side for side in range(99) if side * (side + 1) // 2 >= len(bits))
    rest = iter(bits)
    rows = [[next(rest, None) for _ in range(side - row)] for row in range(side)]
    read = [rows[row][column] for column in range(side) for row in range(side - column)]
    return np.array([bit for bit in read if bit is not None])


@pytest.mark.parametrize("name", [n for n in baselines.NAMES if n.startswith(("ca-", "polar"))])
def test_5g_polar_is_what_py3gpp_encodes(name):
    code = baseline(name)
    for message, bits in zip(*messages_and_bits(code), strict=True):
        payload = py3gpp.nrCRCEncode(bits, "6").ravel() if name.startswith("ca-") else bits
        word = py3gpp.nrPolarEncode(payload, code.length, nmax=code.length.bit_length() - 1)
        sent = through_the_triangle(py3gpp.nrRateMatchPolar(word, len(payload), code.length))
        assert np.array_equal(code.encode(message), 1 - 2 * sent)


@pytest.mark.parametrize(
    "name, taps",
    [
        ("pac133-128-16", [1, 0, 1, 1, 0, 1, 1]),
        ("pac3211-128-16", [1, 1, 0, 1, 0, 0, 0, 1, 0, 0, 1]),
    ],
)
def test_pac_is_a_convolution_and_then_the_polar_transform(name, taps):
    code = baseline(name)
    rows = [31, 47, 55, 59, 61, 62, 63, 79, 87, 95, 111, 119, 123, 125, 126, 127]
    for message, bits in zip(*messages_and_bits(code), strict=True):
        profile = np.zeros(128, int)
        profile[rows] = bits
        word = butterflies(np.convolve(profile, taps)[:128] % 2)
        assert np.array_equal(code.encode(message), 1 - 2 * word)


def test_deep_polar_nests_three_transforms():
    def layer(length, own_rows, own, carrying_rows, carried):
        inputs = np.zeros(length, int)
        inputs[own_rows], inputs[carrying_rows] = own, carried
        # Reversing both sides transposes the transform.
        return butterflies(inputs) if length == 128 else butterflies(inputs[::-1])[::-1]

    code = baseline("deep-polar-128-16")
    carrying = [62, 63, 91, 93, 94, 95, 103, 107, 109, 110, 115, 117, 118, 121, 122, 124]
    for message, bits in zip(*messages_and_bits(code), strict=True):
        word = layer(4, [0, 1], bits[:2], [], [])
        word = layer(16, [0, 1, 2, 3, 4, 5, 6, 8], bits[2:10], [7, 9, 10, 12], word)
        word = layer(128, [111, 119, 123, 125, 126, 127], bits[10:], carrying, word)
        assert np.array_equal(code.encode(message), 1 - 2 * word)


@pytest.mark.parametrize("bits", [1, 3, 7, 12, 14])
def test_the_decoder_finds_the_nearest_codeword(bits):
    random = np.random.default_rng(bits)
    parity = random.integers(2, size=(bits, 23))
    code = LinearCode(np.c_[np.eye(bits), parity].astype(np.uint8))
    words = code.encode(np.arange(2**bits))
    y, gains = (random.normal(size=(2, 8, 2, code.length, 2)) @ [1, 1j]).astype(np.complex64)
    nearest = [
        (abs(one - gain * words[:, None]) ** 2).sum(axis=(1, 2)).argmin()
        for one, gain in zip(y, gains, strict=True)
    ]
    for _ in each_target():
        assert list(code.decode(y, gains)) == nearest


@pytest.mark.parametrize(
    "generator, y, cause",
    [
        (np.eye(27), np.ones(27), "message bits is 27"),
        (np.eye(4), np.ones(5), "4 for each codeword"),
        (np.eye(4), np.full(4, np.nan), "finite"),
    ],
)
def test_the_decoder_refuses(generator, y, cause):
    with pytest.raises(ValueError, match=cause):
        LinearCode(generator.astype(np.uint8)).decode(y[None, None])


@pytest.mark.parametrize("channel, ebn0_db", [("awgn", 2.1), ("unit-seven-tap", 2.75)])
def test_ca_polar_loses_one_in_a_hundred_where_sionnas_encoder_did(channel, ebn0_db):
    experiment = sim.BaselineExperiment("ca-polar-128-16", channel)
    assert 160 < experiment.run(ebn0_db, 20_000, np.random.default_rng(0)).errors < 245


def test_a_sweep_of_a_baseline_is_stored_and_bounded(gr_boss, tmp_path):
    words = "sweep --baseline CA-polar-128-16 --antennas 2 --channel awgn --ebn0 -3,9 --bound"
    files = ["--output", tmp_path / "polar.csv", "--plot", tmp_path / "polar.png"]
    result = gr_boss(*words.split(), "--max-trials", 500, "--workers", 1, "--json", *files)
    assert result.returncode == 0, result.stderr
    weak, strong = json.loads(result.stdout)["curves"][0]["points"]
    assert 0.11 < weak["rate"] < 0.2  # 0.154, as with one antenna at 0 dB
    assert strong["errors"] == 0
    [curve] = sim.Sweep.load(tmp_path / "polar.csv").curves
    assert curve.experiment == sim.BaselineExperiment("ca-polar-128-16", "awgn", 2)


def test_an_unknown_baseline_is_refused_with_the_names():
    with pytest.raises(ValueError, match="deep-polar-128-16"):
        sim.BaselineExperiment("ca-polar-128-20")


@pytest.mark.parametrize("channel, ebn0_db", [("awgn", 0), ("awgn", 1), ("unit-seven-tap", 1)])
def test_the_released_table_of_polar_points_is_what_we_measure(channel, ebn0_db):
    errors, codewords = paper.POLAR[channel][ebn0_db]
    experiment = sim.BaselineExperiment("ca-polar-128-16", channel)
    counts = experiment.run(ebn0_db, 5000, np.random.default_rng(1))
    assert counts.rate == pytest.approx(errors / codewords, rel=0.2)
