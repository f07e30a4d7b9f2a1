# SPDX-License-Identifier: GPL-3.0-or-later
"""Bit LLRs and likelihoods, against brute force, and against the errors that they predict."""

import numpy as np
import pytest
from codes import oracle
from codes.cases import transmit
from codes.test_own_blocks import CODES as OWN_CODES
from gnuradio.boss import Code, Decoder, Layer
from scipy.special import logsumexp

CODES = {
    "pair": Code(16, 4, [Layer([1]), Layer([-1], candidates=8)]),
    "chirp-crc": Code(20, 2, [Layer([1, 1j]), Layer([-2], candidates=16)], crc=3),
    "one-bit": Code(16, 1, [Layer([1], candidates=2)]),
    "own": OWN_CODES["complex"],
}


def bits_of(messages, bits):
    return np.asarray(messages, np.int64)[:, None] >> np.arange(bits)[::-1] & 1


def brute_force(code, y, h, noise_var, reduce):
    logs = oracle.coherent_scores(code, y[:, None], h[:, None]) / noise_var
    table = bits_of(np.arange(2**code.bits), code.bits).T
    return np.transpose([reduce(logs[:, b == 0], 1) - reduce(logs[:, b == 1], 1) for b in table])


@pytest.mark.parametrize("ebn0_db", [0, 25])
@pytest.mark.parametrize("algorithm", ["map", "mmse-a-map", "ml"])
@pytest.mark.parametrize("name", CODES)
def test_llrs_are_those_of_brute_force(name, algorithm, ebn0_db):
    code = CODES[name]
    _, y, h, noise_var = transmit(code, 12, ebn0_db, "seven-tap")
    decoder = Decoder(code, algorithm)
    exact, max_log = (brute_force(code, y, h, noise_var, f) for f in (logsumexp, np.max))
    close = {"atol": 1e-4 * np.abs(exact).max()}
    assert np.allclose(decoder.llrs(y, h, noise_var), exact, **close)
    assert np.allclose(decoder.llrs(y, h, noise_var, count=4096), max_log, **close)
    # A short list may understate a bit's certainty, but never overstates it.
    short = decoder.llrs(y, h, noise_var, count=4)
    assert np.all(short * np.sign(max_log) >= 0)
    assert np.all(np.abs(short) <= np.abs(max_log) + close["atol"])
    assert np.allclose(np.abs(short).min(axis=1), np.abs(max_log).min(axis=1), **close)


def test_llrs_of_the_papers_code_are_calibrated():
    code = Code.preset("boss-128-16")
    messages, y, h, noise_var = transmit(code, 800, -1, "unit-seven-tap")
    llrs = Decoder(code).llrs(y, h, noise_var)
    wrong = (llrs < 0) != bits_of(messages, 16)
    predicted = np.exp(-np.logaddexp(0, np.abs(llrs)))
    for low, high in [(0, 0.5), (0.5, 1.5), (1.5, 3), (3, np.inf)]:
        chosen = (low <= np.abs(llrs)) & (np.abs(llrs) < high)
        # The bits of a codeword err together, so the spread is taken over codewords.
        excess = ((wrong - predicted) * chosen).sum(axis=1)
        assert (wrong & chosen).sum() > 20
        assert abs(excess.sum()) < 3 * np.sqrt(np.sum(excess**2)), (low, high)


def test_likelihoods_of_the_papers_code():
    code = Code.preset("boss-128-16")
    _, y, h, noise_var = transmit(code, 2, -3, "unit-seven-tap")
    logs = oracle.coherent_scores(code, y[:, None], h[:, None]) / noise_var
    expected = np.exp(logs - logs.max(axis=1, keepdims=True))
    decoder = Decoder(code)
    assert np.allclose(decoder.likelihoods(y, h, noise_var), expected, rtol=1e-3, atol=1e-17)
    means = expected @ code.encode(np.arange(2**16)) / expected.sum(axis=1, keepdims=True)
    assert np.allclose(decoder.expected_codewords(expected), means, atol=1e-4)


def test_a_large_code_gets_max_log_llrs():
    code = Code(256, 4, [Layer([1, -1], k=5)])
    messages, y, h, noise_var = transmit(code, 20, 8, "unit-seven-tap")
    assert np.array_equal(Decoder(code).llrs(y, h, noise_var) < 0, bits_of(messages, code.bits))
    with pytest.raises(ValueError, match="up to 20"):
        Decoder(code).likelihoods(y)


@pytest.mark.parametrize("count", [None, 8])
def test_erasures_and_shapes(count):
    decoder = Decoder(CODES["pair"])
    y = np.tile(decoder.code.encode(5), (3, 2, 1))
    y[1, 0, 3] = np.nan
    llrs = decoder.llrs(y, [[1, 1], [1, 1], [0, 0]], count=count)
    assert np.array_equal(llrs[:1] < 0, bits_of([5], 9))
    assert not llrs[1:].any()
    assert decoder.llrs(y[:0], count=count).shape == (0, 9)
    with pytest.raises(ValueError, match="need known gains"):
        Decoder(Code.preset("simo-64-13"), "nsd").llrs(np.ones(64), count=count)
