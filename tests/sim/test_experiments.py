# SPDX-License-Identifier: GPL-3.0-or-later
from dataclasses import replace

import numpy as np
import pytest
from gnuradio import boss
from gnuradio.boss.sim import CodeExperiment, Counts, Curve, LinkExperiment, Point, traffic
from gnuradio.boss.sim.bounds import union_bound
from scipy import integrate, stats

ORTHOGONAL = boss.Code(length=16, blocks=1, layers=[boss.Layer([1])])
INDOOR = boss.Link.preset("indoor")


def run(experiment, db, trials):
    return experiment.run(db, trials, np.random.default_rng(1))


def orthogonal_error_rate(esn0):
    x = np.linspace(-8, 8, 801)
    right = stats.norm.pdf(x) * stats.norm.cdf(x + np.sqrt(2 * np.asarray(esn0))[..., None]) ** 15
    return 1 - right.sum(axis=-1) * (x[1] - x[0])


def assert_rate(counts, expected):
    assert stats.binomtest(counts.errors, counts.trials, expected).pvalue > 1e-3


@pytest.mark.parametrize("antennas", [1, 3])
def test_awgn_gives_the_closed_form_of_orthogonal_signalling(antennas):
    counts = run(CodeExperiment(ORTHOGONAL, "ml", antennas=antennas), -1, 100_000)
    assert_rate(counts, orthogonal_error_rate(4 * antennas * 10**-0.1))


def test_rayleigh_antennas_give_the_closed_form_of_diversity():
    expected, _ = integrate.quad(
        lambda e: orthogonal_error_rate(4 * e) * stats.gamma.pdf(e, 2), 0, 30
    )
    assert_rate(run(CodeExperiment(ORTHOGONAL, "ml", "rayleigh", 2), 0, 100_000), expected)


def test_the_union_bound_of_orthogonal_signalling():
    esn0 = 4 * 10 ** (np.array([0, 5, 9]) / 10)
    expected = 15 * stats.norm.sf(np.sqrt(esn0))
    np.testing.assert_allclose(union_bound(ORTHOGONAL, [0, 5, 9]), expected, rtol=1e-6)


def test_errors_that_a_crc_catches_are_not_wrong():
    layers = [boss.Layer([1]), boss.Layer([-1], candidates=64)]
    counts = run(CodeExperiment(boss.Code(length=128, blocks=1, layers=layers, crc=3)), -2, 2000)
    assert 0 < counts.wrong < counts.errors


@pytest.mark.parametrize("errors, trials", [(0, 50), (3, 50), (50, 50), (100, 10**4)])
def test_the_interval_is_clopper_pearson(errors, trials):
    expected = stats.binomtest(errors, trials).proportion_ci()
    assert Counts(trials, errors).interval() == pytest.approx(tuple(expected))


def test_a_crossing_is_interpolated_on_the_logarithm():
    points = [
        Point(db, Counts(1000, errors)) for db, errors in [(0, 500), (1, 100), (2, 1), (3, 0)]
    ]
    curve = Curve("", None, points)
    assert [curve.crossing(rate) for rate in (0.9, 1e-2, 1e-4)] == [None, pytest.approx(1.5), None]


def test_traffic_has_its_total_ebn0_and_fractional_delays_and_offsets():
    sent = list(traffic.transmissions(INDOOR, INDOOR.snr_db(5, 32), 200, np.random.default_rng(0)))
    energy = np.mean([np.sum(abs(boss.modulate(one.payload, INDOOR)) ** 2) for one in sent])
    noise_var = np.var(np.concatenate([one.samples[-60:] for one in sent]))
    assert 10 * np.log10(energy / 256 / noise_var) == pytest.approx(5, abs=0.15)
    assert stats.kstest([one.delay % 1 for one in sent], "uniform").pvalue > 1e-3
    assert stats.kstest([one.cfo_hz for one in sent], "uniform", (-25e3, 50e3)).pvalue > 1e-3


def test_missed_wrong_and_doubled_packets_are_told_apart():
    good, missed, wrong, doubled = traffic.transmissions(INDOOR, 20, 4, np.random.default_rng(0), 1)
    missed.samples = good.samples[:50]
    wrong.payload += b"!"
    doubled.samples = np.tile(doubled.samples, 2)
    assert traffic.receive(INDOOR, [good, missed, wrong, doubled]) == Counts(4, 2, 1, 1)
    assert traffic.receive_known(INDOOR, [good, wrong]) == Counts(2, 1, 1)


@pytest.mark.parametrize("known", [False, True])
@pytest.mark.parametrize("name", boss.Link.preset_names())
def test_each_link_passes_strong_packets_and_loses_weak_ones(name, known):
    experiment = LinkExperiment(boss.Link.preset(name), 4, "unit-seven-tap", known=known)
    assert run(experiment, 20, 5) == Counts(5, 0)
    assert run(replace(experiment, axis="snr"), -35, 5) == Counts(5, 5)


def test_bare_frames_that_end_within_a_byte_arrive():
    link = INDOOR.replace(code=boss.Code.preset("simo-64-13"), bare_codewords=3)
    assert run(LinkExperiment(link, link.max_payload, axis="snr"), 15, 10) == Counts(10, 0)
