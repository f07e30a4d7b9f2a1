# SPDX-License-Identifier: GPL-3.0-or-later
"""What must hold for any code. .ci/sanitize runs these under AddressSanitizer and UBSan too."""

import math

import numpy as np
from codes import formulas, oracle
from codes.cases import QPSK, each_target, gaussian
from gnuradio.boss.codes import Code, Decoder, Layer
from hypothesis import assume, given
from hypothesis import strategies as st
from properties.strategies import seeded

REAL_VALUES = [1, -1, 2, -2, 3, -3, 0.5, -0.5]
COMPLEX_VALUES = [*REAL_VALUES, 1j, -1j, 1 + 1j, -1 - 1j, 2j, 1 - 2j, -0.5j, 3 + 1j]
SEEDS = st.integers(0, 2**32)


@st.composite
def general_layers(draw, length):
    values = draw(st.permutations(draw(st.sampled_from([REAL_VALUES, COMPLEX_VALUES]))))
    layers, free = [], length
    while values and free and (not layers or draw(st.booleans())):
        size = draw(st.integers(1, min(5, len(values), free)))
        arranged = draw(st.booleans())
        k = size if arranged else draw(st.integers(1, min(6, free)))
        candidates = draw(st.integers(k, free) | st.integers(k, min(k + 6, free)))
        layers.append(Layer(values[:size], k, candidates, arranged))
        values, free = values[size:], free - k
    return layers


def layers_of(length):
    """Any layers, and often those that have a search of their own."""
    some = st.integers(1, length - 1)
    return st.one_of(
        general_layers(length),
        st.builds(lambda a, b: [Layer([1], 1, a), Layer([-1], 1, b)], some, some),
        st.builds(lambda k, n: [Layer([1], k, max(k, n))], st.integers(1, 4), some),
        st.builds(lambda values: [Layer(values)], st.permutations(QPSK)),
    )


@st.composite
def codes(draw, max_bits=64):
    length = draw(st.sampled_from([16, 32, 64, 128, 256, 512, 257, 300]) | st.integers(16, 256))
    kinds = ["mub", "hadamard", "chirp"] if length.bit_count() == 1 else ["chirp"]
    dictionary = draw(st.sampled_from(kinds))
    blocks = draw(st.sampled_from([1, 2, 3, 4, 16]) | st.integers(1, min(length, 64)))
    layers = draw(layers_of(length))
    crc = draw(st.sampled_from([0, 0, 0, 1, 3, 8]))
    sized = [Layer(x.alphabet, x.k, x.candidates or length, x.arranged) for x in layers]
    assume(1 <= formulas.message_bits(blocks, sized, crc) <= max_bits)
    # Above this, the constructor's comparison of all codewords would slow the test.
    assume(formulas.message_bits(blocks, sized, crc) not in range(17, 21) or blocks == 1)
    try:
        return Code(length, blocks, layers, crc, dictionary)
    except ValueError as error:
        assert "codeword" in str(error)
        assume(False)


def decoders(code, list_size, search_bits=18):
    yield Decoder(code, "map", list_size)
    yield Decoder(code, "mmse-a-map", list_size)
    if code.bits + code.crc > search_bits:
        return
    yield Decoder(code, "ml")
    (layer, *others) = code.layers
    if not others and len(layer.alphabet) == 1 and layer.k <= 4:
        try:
            names = "quasi-ml", "nsd", "nsd-paper"
            noncoherent = [Decoder(code, name, sphere=layer.k + 2) for name in names]
        except ValueError as error:
            assert "up to a phase" in str(error)
        else:
            yield from noncoherent


def some_messages(code, rng, count):
    drawn = rng.integers(0, 2**code.bits, count, dtype=np.uint64)
    return np.concatenate([drawn, np.array([0, 2**code.bits - 1], np.uint64)])


@seeded(150)
@given(codes(max_bits=10))
def test_distinct_messages_give_distinct_codewords(code):
    words = oracle.codebook(code)
    products = (words @ words.conj().T).real
    distances = np.diag(products)[:, None] + np.diag(products) - 2 * products
    np.fill_diagonal(distances, math.inf)
    assert distances.min() > 1e-3 * code.length


@seeded(300)
@given(codes(), st.sampled_from([1, 2, 6]), SEEDS)
def test_noiseless_input_decodes(code, list_size, seed):
    rng = np.random.default_rng(seed)
    messages = some_messages(code, rng, 2)
    x = code.encode(messages)
    flat = gaussian(rng, len(x), 1)
    selective = rng.uniform(0.3, 2, x.shape) * np.exp(2j * np.pi * rng.random(x.shape))
    for decoder in decoders(code, list_size):
        h = selective if decoder.algorithm in ("mmse-a-map", "ml") else flat
        for target in each_target():
            plain = decoder.decode(x)
            faded = decoder.decode(h * x, h if decoder.uses_channel else None, 1e-7)
            for out in (plain, faded):
                assert out.ok.all(), (decoder, target)
                assert np.array_equal(out.messages, messages), (decoder, target)


def hostile(rng, shape):
    """Noise, ties, silence, and values at the ends of the floats' range."""
    values = gaussian(rng, *shape)
    values[1] = 0
    values[2] = np.sign(values[2].real)
    values[3, :, 1:] = 0
    values[4] *= np.float32(10.0 ** rng.choice([-44, -30, -19, 12, 13, 19, 37]))
    values[5, 0, rng.integers(shape[-1])] = rng.choice([np.nan, np.inf, -np.inf])
    return values[rng.permutation(len(values))]


@seeded(200)
@given(codes(), st.sampled_from([1, 5]), st.integers(1, 3), SEEDS)
def test_no_input_yields_a_message_that_does_not_exist(code, list_size, antennas, seed):
    rng = np.random.default_rng(seed)
    y, h = (hostile(rng, (8, antennas, code.length)) for _ in range(2))
    noise_var = rng.choice([0, 1e-44, 1e-7, 1, 1, 3e38], len(y))
    for decoder in decoders(code, list_size, search_bits=12):
        gains = h if decoder.uses_channel else None
        finite = np.isfinite(y if gains is None else [y, h]).all(axis=(-1, -2)).reshape(-1, 8)
        for _ in each_target():
            out = decoder.decode(y, gains, noise_var)
            assert max(out.messages.tolist()) < 2**code.bits
            assert not out.ok[~finite.all(axis=0)].any()
            assert np.all(np.isfinite(out.confidence) & (out.confidence >= 0))
            listed = decoder.candidates(y, gains, noise_var, count=3)
            assert max(listed.messages.ravel().tolist()) < 2**code.bits
            assert not np.isnan(listed.log_likelihoods).any()


@seeded(150)
@given(codes(), st.sampled_from([1, 4]), SEEDS)
def test_a_listed_likelihood_is_that_of_the_message(code, list_size, seed):
    """A decoder that scored a word outside the code would name another word's message."""

    rng = np.random.default_rng(seed)
    h = gaussian(rng, 4, code.length)
    y = h * code.encode(some_messages(code, rng, 2)) + 2 * gaussian(rng, 4, code.length)
    for decoder in decoders(code, list_size, search_bits=14):
        gains = h if decoder.uses_channel else None
        for n, (messages, listed) in enumerate(zip(*decoder.candidates(y, gains, 4), strict=True)):
            found = np.isfinite(listed)
            words = code.encode(messages[found])
            if decoder.uses_channel:
                scores = np.sum(np.abs(y[n]) ** 2 - np.abs(y[n] - h[n] * words) ** 2, axis=1)
            else:
                scores = np.abs(words.conj() @ y[n]) ** 2 / code.length
            assert len(set(messages[found].tolist())) == found.sum()
            np.testing.assert_allclose(listed[found], scores / 4, rtol=1e-4, atol=1e-2)


@seeded(100)
@given(codes(max_bits=11), SEEDS)
def test_ml_finds_the_likeliest_messages(code, seed):
    rng = np.random.default_rng(seed)
    y, h = gaussian(rng, 2, 4, 1, code.length)
    scores = -np.sort(-oracle.coherent_scores(code, 3 * y, h), axis=1)[:, :5]
    for _ in each_target():
        listed = Decoder(code, "ml").candidates(3 * y, h, 1, count=len(scores[0])).log_likelihoods
        np.testing.assert_allclose(listed, scores, rtol=1e-4, atol=1e-2)
