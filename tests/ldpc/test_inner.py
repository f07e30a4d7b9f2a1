# SPDX-License-Identifier: GPL-3.0-or-later
"""The inner code's soft decoder, against sums over its codebook."""

import numpy as np
import pytest
from codes.cases import QPSK, each_target
from gnuradio.boss.codes import Code, Decoder, Layer
from gnuradio.boss.ldpc import byte_code

CODES = [byte_code(), Code(16, 1, [Layer(QPSK)]), Code(128, 5, [Layer([-1j, 1, -1, 1j])])]


def gaussian(seed, *shape):
    return np.random.default_rng(seed).normal(size=(*shape, 2)) @ [1, 1j]


@pytest.mark.parametrize("code", CODES, ids=str)
@pytest.mark.parametrize("gains", [(5, 2, 1), (2, 1), (1,)])
def test_likelihoods_and_means(code, gains):
    book = code.encode(np.arange(2**code.bits))
    y, h = gaussian(1, 5, 2, code.length), gaussian(2, *gains[:-1], code.length)
    noise_var = np.linspace(3, 30, 5)
    distances = np.abs(y[:, None] - np.broadcast_to(h, y.shape)[:, None] * book[:, None]) ** 2
    logs = -distances.sum(axis=(2, 3)) / noise_var[:, None]
    expected = np.exp(logs - logs.max(axis=1, keepdims=True))
    means = expected @ book / expected.sum(axis=1, keepdims=True)
    decoder = Decoder(code)
    for target in each_target():
        found = decoder.likelihoods(y, h, noise_var)
        assert np.allclose(found, expected, rtol=3e-4, atol=1e-17), target
        assert np.all(found.max(axis=1) == 1), target
        assert np.allclose(decoder.expected_codewords(expected), means, atol=1e-5), target


def test_the_byte_code_has_constant_modulus():
    assert (byte_code().bits, byte_code().length) == (8, 32)
    assert np.allclose(np.abs(byte_code().encode(np.arange(256))), 1)


def test_unusable_cells_are_erased_and_strong_ones_are_sure():
    y = np.tile(byte_code().encode(77), (8, 1))
    y[:5] *= np.array([0, 1e-42, 1e35, 1e6, 1e25])[:, None]
    y[5:, 3] = np.nan, np.inf, complex(0, -np.inf)
    for target in each_target():
        found = Decoder(byte_code()).likelihoods(y)
        assert np.all(found[[0, 1, 2, 5, 6, 7]] == 1), target
        assert np.all(found[3:5] == np.where(np.arange(256) == 77, 1, 2.0**-60)), target


def test_refusals():
    with pytest.raises(ValueError, match="above 0"):
        Decoder(byte_code()).likelihoods(np.ones(32), noise_var=0)
    with pytest.raises(ValueError, match=r"must be \(256,\)"):
        Decoder(byte_code()).expected_codewords(np.ones((2, 64)))
