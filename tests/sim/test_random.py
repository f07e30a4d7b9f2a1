# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import boss
from gnuradio.boss._sim import Random
from scipy import stats


def test_values_are_circular_gaussian_and_white():
    values = Random(1).gaussian(1 << 20, variance=2.0).astype(complex)
    for sample, law in [
        (values.real, stats.norm()),
        (values.imag, stats.norm()),
        (np.angle(values), stats.uniform(-np.pi, 2 * np.pi)),
        (abs(values) ** 2, stats.expon(scale=2)),
    ]:
        assert stats.kstest(sample, law.cdf).pvalue > 1e-3
    correlation = np.fft.ifft(abs(np.fft.fft(values)) ** 2)[1:] / len(values) / 2
    assert abs(correlation).max() < 4.5 / np.sqrt(len(values))


def test_the_tail_is_right_down_to_one_in_ten_million():
    random, chunk, chunks = Random(2), 1 << 16, 3000
    peaks = np.concatenate(
        [power[power > 9] for power in (abs(random.gaussian(chunk)) ** 2 for _ in range(chunks))]
    )
    for probability in [1e-4, 1e-5, 1e-6, 1e-7]:
        low, high = stats.poisson(probability * chunk * chunks).interval(0.999)
        assert low <= np.count_nonzero(peaks > -np.log(probability)) <= high


def test_the_sequence_does_not_depend_on_call_sizes():
    random = Random(3, 4)
    pieces = [random.gaussian(count, 0.3) for count in [1, 0, 7, 16, 100, 3, 873]]
    assert np.array_equal(np.concatenate(pieces), Random(3, 4).gaussian(1000, 0.3))


def test_seeds_and_streams_are_uncorrelated():
    rows = np.array([Random(seed, s).gaussian(10_000) for seed in range(8) for s in range(8)])
    assert abs(rows @ rows.conj().T / 10_000 - np.eye(64)).max() < 0.045


def test_a_negative_variance_is_refused():
    with pytest.raises(ValueError, match="variance is -1"):
        Random(0).gaussian(1, -1)


@pytest.mark.parametrize("target", boss.simd_targets())
def test_every_simd_target_gives_the_same_numbers(target):
    expected = Random(5).gaussian(100_001, 0.7)
    boss.force_simd_target(target)
    try:
        assert np.array_equal(Random(5).gaussian(100_001, 0.7), expected)
    finally:
        boss.force_simd_target(None)
