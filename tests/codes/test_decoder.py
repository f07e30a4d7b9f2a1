# SPDX-License-Identifier: GPL-3.0-or-later
"""How a Decoder takes its input: shapes, scales, threads and SIMD targets."""

import os
import pickle
import platform
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from codes.cases import DECODERS, QPSK, each_target, transmit
from gnuradio.boss import codes as boss
from gnuradio.boss.codes import Code, Decoder, Layer, simd_target, simd_targets


def inputs_for(decoder, count, ebn0_db=1):
    if decoder.uses_channel:
        return transmit(decoder.code, count, ebn0_db, "unit-seven-tap")
    messages, y, _, noise_var = transmit(decoder.code, count, ebn0_db - 3, "rayleigh", 4)
    return messages, y, None, noise_var


def assert_same(a, b):
    for left, right in zip(a, b, strict=True):
        assert left.dtype == right.dtype
        assert np.array_equal(left, right)


@pytest.mark.parametrize("name", DECODERS)
def test_results_depend_on_neither_threads_nor_neighbours(name):
    decoder = Decoder(*DECODERS[name])
    _, y, h, noise_var = inputs_for(decoder, 300)
    y[7] = np.nan
    whole = decoder.decode(y, h, noise_var)
    assert np.flatnonzero(~whole.ok).tolist() == [7] or decoder.code.crc > 0
    assert_same(whole, decoder.decode(y, h, noise_var, threads=3))
    decoder.candidates(y[:9], None if h is None else h[:9], noise_var)
    for n in (8, 0, 299):
        alone = decoder.decode(y[[n]], None if h is None else h[[n]], noise_var)
        assert_same(alone, [column[[n]] for column in whole])


@pytest.mark.parametrize("antennas", [None, 3])
def test_arrays_that_need_converting_decode_as_plain_ones_do(antennas):
    decoder = Decoder(Code.preset("boss-128-16"))
    _, y, h, noise_var = transmit(decoder.code, 6, 1, "unit-seven-tap", antennas)
    y, h = y.astype(np.complex64), np.ascontiguousarray(h)
    plain = decoder.decode(y, h, noise_var)
    assert isinstance(plain, boss.Decisions)
    for convert in (
        np.asfortranarray,
        lambda values: values.astype(complex),
        lambda values: values.astype(">c8"),
        lambda values: np.repeat(values, 2, axis=0)[::2],
        lambda values: np.frombuffer(b"x" + values.tobytes(), "c8", offset=1).reshape(y.shape),
    ):
        assert_same(plain, decoder.decode(convert(y), h, noise_var))
        assert_same(plain, decoder.decode(y, convert(h), noise_var))
    assert_same(plain, decoder.decode(y, h, [noise_var] * 6))


def test_python_threads_can_share_a_decoder():
    decoder = Decoder(Code.preset("kerdock-128-16"), "ml")
    _, *inputs = inputs_for(decoder, 2000)
    with ThreadPoolExecutor(4) as pool:
        for out in pool.map(lambda _: decoder.decode(*inputs), range(8)):
            assert_same(out, decoder.decode(*inputs))


def test_decoding_releases_the_gil():
    decoder = Decoder(Code.preset("simo-64-13"), "ml")
    _, *inputs = inputs_for(decoder, 20_000)
    worker = threading.Thread(target=decoder.decode, args=inputs)
    interval = sys.getswitchinterval()
    sys.setswitchinterval(100)  # from here on, only a release hands the GIL back
    try:
        worker.start()
        running = worker.is_alive()
    finally:
        sys.setswitchinterval(interval)
    worker.join()
    assert running


@pytest.mark.parametrize("scale", [2.0**-30, 2.0**30])
@pytest.mark.parametrize("name", DECODERS)
def test_the_scale_of_the_input_changes_nothing(name, scale):
    decoder = Decoder(*DECODERS[name])
    _, y, h, noise_var = inputs_for(decoder, 50)
    gains = None if h is None else h * scale
    scaled = decoder.decode(y * scale, gains, noise_var * scale**2)
    assert_same(scaled, decoder.decode(y, h, noise_var))


@pytest.mark.parametrize(
    "name", [name for name, (_, kind, _) in DECODERS.items() if kind[0] == "m"]
)
def test_erased_symbols_at_a_very_high_snr(name):
    decoder = Decoder(*DECODERS[name])
    messages, _, h, _ = inputs_for(decoder, 50)
    h[:, 5::8] = 0
    y = h * decoder.code.encode(messages)
    for _ in each_target():
        assert np.array_equal(decoder.decode(y, h, 1e-7).messages, messages)
        assert np.array_equal(decoder.candidates(y, h, 1e-7).messages[:, 0], messages)


@pytest.mark.parametrize("name", DECODERS)
def test_an_estimated_noise_variance_does_about_as_well(name):
    decoder = Decoder(*DECODERS[name])
    messages, y, h, noise_var = inputs_for(decoder, 400, ebn0_db=3)
    told, untold = decoder.decode(y, h, noise_var), decoder.decode(y, h)
    assert np.sum(untold.messages != messages) <= np.sum(told.messages != messages) + 3
    assert np.median(untold.confidence) == pytest.approx(np.median(told.confidence), rel=0.1)


@pytest.mark.parametrize("bad", [np.nan, np.inf, complex(0, -np.inf), 1e200])
@pytest.mark.parametrize("name", DECODERS)
def test_ok_is_false_for_input_that_is_not_finite(name, bad):
    decoder = Decoder(*DECODERS[name])
    _, y, h, noise_var = inputs_for(decoder, 5, ebn0_db=20)
    y = y.astype(complex)
    y[1, ..., -1] = bad
    if h is not None:
        h = h.astype(complex)
        h[2, 0] = bad
    out = decoder.decode(y, h, [noise_var] * 3 + [abs(bad), noise_var])
    assert out.ok.tolist() == [True, False, h is None, False, True]
    assert not out.confidence[~out.ok].any()
    assert np.all(decoder.candidates(y, h, noise_var).log_likelihoods[1] == -np.inf)


@pytest.mark.parametrize("layers", [[Layer([1]), Layer([-1])], [Layer(QPSK, k=2)]])
def test_ok_is_false_when_no_candidate_passes_the_crc(layers):
    # The same word with one bit of its CRC flipped.
    plain, aided = (Code(64, 1, layers, crc) for crc in (0, 3))
    decoder = Decoder(aided, "mmse-a-map")
    fields = Decoder(plain, "ml").decode(aided.encode(77)).messages[0]
    out = decoder.decode(plain.encode([int(fields), int(fields) ^ 1]))
    assert out.ok.tolist() == [True, False]
    assert out.messages[0] == 77


@pytest.mark.skipif(platform.machine() != "x86_64", reason="sets an x86 control register")
def test_silence_is_decoded_where_another_library_has_turned_denormals_off():
    program = """
import ctypes
from gnuradio.boss.codes import simd_target, simd_targets, Decoder
from codes.cases import DECODERS, transmit

libm, state = ctypes.CDLL("libm.so.6"), (ctypes.c_uint32 * 8)()
libm.fegetenv(state)
state[7] |= 0x8040
libm.fesetenv(state)
for arguments in DECODERS.values():
    decoder = Decoder(*arguments)
    _, y, h, _ = transmit(decoder.code, 4, 0, "unit-seven-tap")
    inputs = 0 * y, h if decoder.uses_channel else None, 1
    assert decoder.decode(*inputs).messages.max() < 2**decoder.code.bits
    assert len(set(decoder.candidates(*inputs, count=8).messages[0])) == 8
"""
    subprocess.run(
        [sys.executable, "-c", program], cwd=Path(__file__).parents[1], check=True, timeout=60
    )


def test_every_form_of_the_channel_gives_the_same_result():
    decoder = Decoder(Code.preset("boss-128-16"), "ml")
    _, y, h, _ = transmit(decoder.code, 6, 0, "rayleigh", antennas=3)
    for given, full in [
        (h[:, :, 0], h),
        (h[:, :, :1], h),
        (h[0], h[[0] * 6]),
        (h[0, 0], h[[0] * 6][:, [0] * 3]),
        (2j, np.full_like(h, 2j)),
        (None, np.ones_like(h)),
    ]:
        assert_same(decoder.decode(y, given, 2), decoder.decode(y, full, [2] * 6))
    assert_same(decoder.decode(y[:, 1], h[:, 1]), decoder.decode(y[:, 1:2], h[:, 1:2]))
    assert_same(decoder.decode(y[:, 1], h[0, 1]), decoder.decode(y[:, 1], h[[0] * 6, 1]))
    assert_same(decoder.decode(y[0, 0].tolist(), h[0, 0]), decoder.decode(y[:1, 0], h[:1, 0]))
    assert_same(decoder.decode(np.asfortranarray(y.astype(">c16"))), decoder.decode(y))


def test_an_empty_batch():
    decoder = Decoder(Code.preset("boss-128-16"))
    nothing = np.zeros((0, 128))
    assert [len(column) for column in decoder.decode(nothing, nothing, 1, threads=2)] == [0] * 3
    assert decoder.candidates(nothing).messages.shape == (0, 4)


def test_a_list_longer_than_the_code_is_padded():
    code = Code(16, 1, [Layer([1], candidates=2), Layer([-1], candidates=2)])
    messages, log_likelihoods = Decoder(code).candidates(code.encode(2), noise_var=1, count=6)
    assert messages[0, 0] == 2
    assert sorted(messages[0, :4]) == [0, 1, 2, 3]
    assert np.isfinite(log_likelihoods[0]).tolist() == [True] * 4 + [False] * 2


def test_a_code_of_64_bits():
    code = Code(4096, 8, [Layer(QPSK, k=4), Layer([2, -2], k=1, candidates=512)])
    messages, y, h, noise_var = transmit(code, 8, 9, "unit-seven-tap")
    decoder = Decoder(code)
    assert code.bits == 64
    assert np.array_equal(decoder.decode(y, h, noise_var).messages, messages)
    listed = decoder.candidates(y, h, noise_var, count=8)
    assert np.array_equal(listed.messages[:, 0], messages)
    assert np.isfinite(listed.log_likelihoods).all()


def test_a_decoder_can_be_pickled():
    decoder = Decoder(Code.preset("simo-128-15"), "nsd", sphere=5)
    assert repr(pickle.loads(pickle.dumps(decoder))) == repr(decoder)
    assert repr(decoder).endswith("'nsd', list_size=1, sphere=5)")


def test_forcing_a_target():
    targets = boss.simd_targets()
    assert targets[-1] == "baseline"
    assert [boss.simd_target() for _ in each_target()] == targets
    assert boss.simd_target() == targets[0]
    with pytest.raises(ValueError, match=r"'mmx'.*baseline"):
        boss.force_simd_target("mmx")


def test_a_forced_target_is_the_one_that_runs():
    # simd_target() asks a kernel for which target it was compiled.
    assert [simd_target() for _ in each_target()] == simd_targets()


@pytest.mark.parametrize(
    ("value", "printed"), [("baseline", "baseline"), ("avx9", "BOSS_SIMD_TARGET is 'avx9'")]
)
def test_the_environment_can_force_a_target(value, printed):
    program = "from gnuradio.boss.codes import *; Code.preset('simo-64-13'); print(simd_target())"
    env = os.environ | {"BOSS_SIMD_TARGET": value}
    done = subprocess.run([sys.executable, "-c", program], env=env, capture_output=True, text=True)
    assert printed in (done.stdout if value == "baseline" else done.stderr)
