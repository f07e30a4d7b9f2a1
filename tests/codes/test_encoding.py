# SPDX-License-Identifier: GPL-3.0-or-later
"""The encoder against the written formulas, and the properties of the dictionaries."""

import hashlib
import itertools
import json
import pickle

import numpy as np
import pytest
from codes import formulas
from codes.cases import QPSK, SMALL_CODES, antipodal, each_target
from gnuradio.boss.codes import Code, Layer

PRESETS = {name: Code.preset(name) for name in Code.preset_names()}
LARGE_CODES = {
    "64-bits-and-crc": Code(4096, 4096, [Layer(QPSK, k=5), Layer([2], candidates=32)], crc=16),
    "one-wide-rank": Code(128, 1, [Layer([1], k=20)], crc=12),
    "twenty-arranged": Code(20, 1, [Layer(range(1, 21), k=20, arranged=True)]),
    "many-layers": Code(64, 1, [Layer([n], candidates=4) for n in range(1, 33)]),
    "chirp-4095": Code(4095, 64, [Layer([1, -1], k=3)]),
    "hadamard-2048": Code(2048, 512, [Layer([1], k=3)], dictionary="hadamard"),
    "blocks-not-a-power-of-two": antipodal(512, 300),
}
ALL_CODES = PRESETS | SMALL_CODES | LARGE_CODES


@pytest.mark.parametrize("name", ALL_CODES)
def test_codewords_follow_the_formulas(name):
    code = ALL_CODES[name]
    assert code.bits == formulas.message_bits(code.blocks, code.layers, code.crc)
    drawn = np.random.default_rng(1).integers(0, 2**code.bits, 6, dtype=np.uint64)
    messages = [0, 2**code.bits - 1, *drawn.tolist()]
    expected = [formulas.encode(code, message) for message in messages]
    for target in each_target():
        codewords = code.encode(messages)
        assert codewords.dtype == np.complex64
        np.testing.assert_allclose(codewords, expected, atol=1e-5, err_msg=target)


@pytest.mark.parametrize("crc", range(1, 17))
def test_every_crc_follows_its_generator(crc):
    code = Code(256, 16, [Layer(QPSK, k=3)], crc)
    message = 0x9E3779B9 % 2**code.bits
    np.testing.assert_allclose(code.encode(message), formulas.encode(code, message), atol=1e-5)


@pytest.mark.parametrize("length", [2**m for m in range(4, 13)])
def test_unbiased_blocks_have_the_least_coherence(length):
    code = Code(length, length, [Layer([1])])
    rng = np.random.default_rng(length)
    blocks = rng.choice(length, 16, replace=False)
    words = code.encode(blocks * length + rng.integers(0, length, 16))
    coherence = np.abs(words @ words.conj().T)[~np.eye(16, dtype=bool)] / length
    np.testing.assert_allclose(coherence, length**-0.5, rtol=1e-4)


@pytest.mark.parametrize("length", [16, 32, 64, 128, 256])
def test_hadamard_blocks_keep_to_their_coherence_bound(length):
    blocks = [formulas.block_matrix("hadamard", length, g)[:, 1:] for g in (0, 1, 7, length - 1)]
    for u, v in itertools.combinations(blocks, 2):
        assert np.abs(u.T @ v).max() <= (2 * length**0.5 + 3) / length


@pytest.mark.parametrize("name", [name for name, code in SMALL_CODES.items() if code.crc == 0])
def test_mean_power_is_one(name):
    code = SMALL_CODES[name]
    power = np.abs(code.encode(np.arange(2**code.bits))) ** 2
    assert power.mean(dtype=float) == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize(
    ("name", "length", "bits", "digest"),
    [
        ("boss-128-16", 128, 16, "2d49517fcaf042b5"),
        ("ca-boss-128-16", 128, 16, "131284aceb514bc9"),
        ("testbed-129-16", 129, 16, "faed8a852c41032b"),
        ("kerdock-128-16", 128, 16, "072f0b8da69cad97"),
        ("simo-64-13", 64, 13, "1e77fb72907a827e"),
        ("simo-128-15", 128, 15, "7cd624a9ecfd5d0b"),
    ],
)
def test_presets_never_change(name, length, bits, digest):
    code = Code.preset(name)
    assert (code.length, code.bits) == (length, bits)
    words = code.encode(np.arange(0, 2**bits, 4099)).view(np.float32)
    assert hashlib.sha256((words > 0.3).tobytes()).hexdigest()[:16] == digest


def test_kerdock_symbols_have_constant_modulus():
    words = Code.preset("kerdock-128-16").encode(np.arange(0, 2**16, 7))
    assert np.all(np.abs(words) == 1)


@pytest.mark.parametrize("name", ["ca-boss-128-16", "arranged", "hadamard-qpsk", "qpsk-chirp"])
def test_a_code_survives_json_pickle_and_repr(name):
    code = ALL_CODES[name]
    copies = [
        Code.from_dict(json.loads(json.dumps(code.to_dict()), parse_int=float)),
        pickle.loads(pickle.dumps(code)),
        eval(repr(code)),
    ]
    assert copies == [code] * 3
    assert len({code, *copies}) == 1
    assert pickle.loads(pickle.dumps(code.layers)) == code.layers


def test_a_code_prints_as_its_preset_or_its_size():
    assert str(antipodal(128, 8, 128, 64)) == "boss-128-16"
    assert str(antipodal(128, 4)) == "(128,15) BOSS code"


def test_equality_is_by_parameters():
    assert antipodal(128, 8, 128, 64) == Code.preset("boss-128-16")
    assert antipodal(128, 8, 128, 64, dictionary="hadamard") != Code.preset("boss-128-16")
    assert Code.preset("boss-128-16") != "boss-128-16"


@pytest.mark.parametrize(
    "messages", [[5, 9], (5, 9), range(5, 10, 4), np.array([5, 0, 9], np.int8)[::2]]
)
def test_messages_come_in_any_integer_container(messages):
    code = Code.preset("boss-128-16")
    assert np.array_equal(code.encode(messages), [code.encode(5), code.encode(np.uint16(9))])


def test_no_messages_give_no_codewords():
    assert Code.preset("boss-128-16").encode([]).shape == (0, 128)
