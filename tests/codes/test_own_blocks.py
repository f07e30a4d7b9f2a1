# SPDX-License-Identifier: GPL-3.0-or-later
"""Codes on the user's own unitary matrices, against the paper's equations."""

import json
import pickle

import numpy as np
import pytest
from codes import formulas, oracle
from codes.cases import transmit
from codes.test_oracle import assert_agrees
from gnuradio import boss
from gnuradio.boss import Code, Decoder, Layer

PAIR = [Layer([1]), Layer([-1], candidates=16)]


def random_blocks(blocks, length, seed=0):
    values = np.random.default_rng(seed).normal(size=(blocks, length, length, 2)) @ [1, 1j]
    return np.linalg.qr(values)[0]


def own(length, blocks, layers, crc=0):
    return Code(length, blocks, layers, crc, random_blocks(blocks, length))


CODES = {
    "pair": own(32, 4, PAIR),
    "odd-crc": own(21, 5, PAIR, crc=2),
    "complex": own(19, 2, [Layer([1, 1j, -1, -1j]), Layer([2, -2j], candidates=8)]),
    "two-in-a-layer": own(16, 2, [Layer([1, -2], k=2, arranged=True)]),
    # Each column of the identity meets one gain, so their gains differ most.
    "identity": Code(32, 2, PAIR, dictionary=[np.eye(32), np.fft.fft(np.eye(32), norm="ortho")]),
}


@pytest.mark.parametrize("dictionary", ["mub", "hadamard", "chirp"])
def test_our_matrices_follow_the_formulas_and_make_the_same_code(dictionary):
    code = Code(32, 5, PAIR, dictionary=dictionary)
    expected = [formulas.block_matrix(dictionary, 32, block) for block in range(5)]
    assert np.allclose(code.matrices(), expected, atol=1e-6)
    copy = Code(32, 5, PAIR, dictionary=code.matrices())
    messages = np.arange(2**code.bits)
    assert np.allclose(copy.encode(messages), code.encode(messages), atol=1e-5)
    _, y, h, noise_var = transmit(code, 200, 0, "unit-seven-tap")
    for algorithm in ("map", "mmse-a-map", "ml"):
        ours, theirs = (Decoder(c, algorithm).decode(y, h, noise_var) for c in (code, copy))
        assert np.array_equal(ours.messages, theirs.messages)
        assert np.allclose(ours.confidence, theirs.confidence, atol=1e-3)


@pytest.mark.parametrize("name", CODES)
@pytest.mark.parametrize("algorithm", ["map", "mmse-a-map"])
def test_successive_decoders_follow_the_paper(name, algorithm):
    code = CODES[name]
    messages, y, h, noise_var = transmit(code, 60, -1.5, "unit-seven-tap")
    reference = oracle.Successive(code, algorithm == "mmse-a-map")
    expected = [reference.decode(y[n], h[n].astype(complex), noise_var) for n in range(len(y))]
    assert_agrees(lambda: Decoder(code, algorithm).decode(y, h, noise_var), expected, messages)


@pytest.mark.parametrize("name", CODES)
def test_ml_is_exact(name):
    code = CODES[name]
    _, y, h, noise_var = transmit(code, 40, 0, "seven-tap")
    scores = oracle.coherent_scores(code, y[:, None], h[:, None]) / noise_var
    found = Decoder(code, "ml").candidates(y, h, noise_var, count=8)
    assert np.allclose(found.log_likelihoods, -np.sort(-scores)[:, :8], atol=1e-3)
    assert np.array_equal(found.messages[:, 0], scores.argmax(axis=1))


def test_quasi_ml_is_exact():
    code = own(24, 4, [Layer([1], k=2)])
    y = np.random.default_rng(1).normal(size=(30, 3, 24, 2)) @ [1, 1j]
    energies = (np.abs(y @ code.encode(np.arange(2**code.bits)).conj().T) ** 2).sum(axis=1)
    assert np.array_equal(Decoder(code, "quasi-ml").decode(y).messages, energies.argmax(axis=1))


def test_the_code_is_stored_whole():
    code = CODES["odd-crc"]
    assert code.dictionary == "given"
    assert np.array_equal(code.matrices(), random_blocks(5, 21).astype(np.complex64))
    assert Code.from_dict(json.loads(json.dumps(code.to_dict()))) == code
    assert pickle.loads(pickle.dumps(code)) == code
    assert code != Code(21, 5, PAIR, 2, random_blocks(5, 21, seed=1))
    with pytest.raises(ValueError, match="not 4 blocks of 21 by 21"):
        Code.from_dict(code.to_dict() | {"blocks": 4})


def test_a_link_carries_packets_on_it():
    link = boss.Link.preset("indoor", code=own(128, 2, [Layer([1]), Layer([-1], candidates=64)]))
    link = boss.Link.from_dict(json.loads(json.dumps(link.to_dict())))
    air = boss.BurstChannel(link, snr_db=-3, cfo_hz=5e3, delay=77.7)
    (packet,) = boss.demodulate(air.apply(boss.modulate(b"my own blocks", link)), link)
    assert packet.payload == b"my own blocks"


def spoiled(column):
    blocks = random_blocks(2, 32)
    blocks[1, :, 5] = column(blocks[1])
    return blocks


@pytest.mark.parametrize(
    ("blocks", "cause"),
    [
        (spoiled(lambda u: 2 * u[:, 5]), "block 1 .* not unitary: column 5 has the norm 2.0"),
        (spoiled(lambda u: u[:, 3]), "columns 3 and 5 have an inner product of modulus 1.0"),
        (spoiled(lambda u: np.nan), "column 5 is not finite"),
        (np.eye(32), r"shape \(32, 32\), but must be .* \(2, 32, 32\)"),
        ([np.eye(32), np.eye(32)[::-1]], "would share a codeword"),
    ],
)
def test_refusals(blocks, cause):
    with pytest.raises(ValueError, match=cause):
        Code(32, 2, PAIR, dictionary=blocks)


def test_a_block_given_twice_is_found_in_a_large_code():
    blocks = random_blocks(4, 32)
    layers = [Layer([1, -1], k=5)]
    assert Code(32, 4, layers, dictionary=blocks).bits > 20
    with pytest.raises(ValueError, match="would share a codeword"):
        Code(32, 4, layers, dictionary=blocks[[0, 1, 2, 1]])
