# SPDX-License-Identifier: GPL-3.0-or-later
"""A user's own decoder, channel, taps and matrices in a sweep."""

import sys
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pytest
from codes.test_own_blocks import PAIR, own
from gnuradio import boss
from gnuradio.boss import sim

CODE = boss.Code.preset("boss-128-16")
LINK = boss.Link.preset("indoor")


def swept(experiment, workers=None, db=1):
    sweep = sim.Sweep([sim.Curve.plan("mine", experiment, [db])], sim.StopRule(errors=40))
    return sim.run_sweep(sweep, workers)


def counts(experiment, workers=None, db=1):
    return swept(experiment, workers, db).curves[0].points[0].counts


def wrapped(y, gains, noise_var, code=CODE):
    return boss.Decoder(code).decode(y, gains, noise_var)


def halving(codewords, noise_var, random):
    noise = random.normal(scale=(noise_var / 2) ** 0.5, size=(*codewords.shape, 2)) @ [1, 1j]
    return 0.5j * codewords + noise, 0.5j


@pytest.mark.parametrize("channel, antennas", [("awgn", 1), ("seven-tap", 1), ("rayleigh", 2)])
def test_an_own_decoder_meets_the_same_noise_as_ours(channel, antennas):
    code = boss.Code.preset("ca-boss-128-16")
    ours = sim.CodeExperiment(code, channel=channel, antennas=antennas)
    assert counts(replace(ours, decoder=partial(wrapped, code=code))) == counts(ours)


def test_a_decoder_may_give_up():
    experiment = sim.CodeExperiment(CODE, lambda y, gains, noise_var: [-1] * len(y))
    assert counts(experiment) == sim.Counts(50, 50, 0)


@pytest.mark.parametrize("ours", [sim.CodeExperiment(CODE), sim.BaselineExperiment("polar-128-16")])
def test_an_own_channel_that_halves_the_signal_costs_6_db(ours):
    low, high = counts(replace(ours, channel=halving), db=7.02).interval()
    assert low < ours.run(1, 4000, np.random.default_rng(0)).rate < high


def test_workers_run_functions_that_have_no_importable_name(monkeypatch):
    experiment = sim.CodeExperiment(CODE, lambda y, *rest: boss.Decoder(CODE).decode(y, *rest))
    with sim.Workers(2) as workers:
        assert counts(experiment, workers) == counts(sim.CodeExperiment(CODE))
        monkeypatch.setitem(sys.modules, "cloudpickle", None)
        with pytest.raises(ValueError, match=r"cannot be sent to a worker.*install cloudpickle"):
            counts(experiment, workers)


@dataclass(frozen=True)
class Shifted(sim.CodeExperiment):
    by: float = 1

    def run(self, ebn0_db, trials, random):
        return super().run(ebn0_db + self.by, trials, random)


@pytest.mark.parametrize("suffix", ["csv", "json"])
@pytest.mark.parametrize(
    "experiment, name",
    [
        (sim.CodeExperiment(CODE, wrapped, halving), "test_own_parts.wrapped"),
        (Shifted(CODE, by=-2), "test_own_parts.Shifted(by=-2)"),
    ],
)
def test_the_file_names_the_part_and_resumes(tmp_path, experiment, name, suffix):
    path = tmp_path / f"own.{suffix}"
    sweep = swept(experiment)
    sweep.save(path)
    assert name in path.read_text()
    assert "mmse-a-map" not in path.read_text()
    loaded = sim.Sweep.load(path)
    assert loaded.to_dict() == sweep.to_dict()
    with pytest.raises(ValueError, match="only the name of python:"):
        counts(loaded.curves[0].experiment)
    longer = sim.Sweep([sim.Curve.plan("mine", experiment, [1, 2])], sweep.stop)
    longer.continue_from(loaded)
    assert longer.next_point()[1].db == 2
    longer.curves[0].experiment = sim.CodeExperiment(CODE)
    with pytest.raises(ValueError, match="another code"):
        longer.continue_from(loaded)


@pytest.mark.parametrize(
    "parts, cause",
    [
        ({"decoder": lambda y, *_: np.zeros((len(y), 16), int)}, r"shape \(1, 16\), but must"),
        ({"decoder": lambda y, *_: np.zeros(len(y))}, "returned float64"),
        ({"channel": lambda x, *_: x}, "not the pair"),
        ({"channel": lambda x, *_: (x[:, 1:], 1)}, r"y of shape \(1, 127\)"),
        ({"channel": lambda x, *_: (x, [1, 2])}, "do not broadcast"),
        ({"channel": "taps:1,,2"}, "tap 1 is ''"),
        ({"channel": "taps:1,2i"}, "tap 1 is '2i'"),
        ({"channel": [1, np.nan]}, "tap 1 is 'nan"),
        ({"channel": [0, 0]}, "all 0"),
        ({"channel": "profile:0,-3"}, "linear, not in dB"),
        ({"channel": np.ones(65)}, "taps is 65; it must be from 1 to 64"),
    ],
)
def test_a_faulty_part_is_named_at_once(parts, cause):
    with pytest.raises(ValueError, match=cause):
        sim.CodeExperiment(CODE, **parts)


@pytest.mark.parametrize("suffix", ["csv", "json"])
def test_own_matrices_and_taps_survive_the_file(tmp_path, suffix):
    experiment = sim.CodeExperiment(own(64, 2, PAIR), channel=np.array([1, 0, 0.3 - 0.4j]))
    swept(experiment).save(tmp_path / f"own.{suffix}")
    assert sim.Sweep.load(tmp_path / f"own.{suffix}").curves[0].experiment == experiment


@pytest.mark.parametrize("channel", [[2, 0, -1j, 1 + 1j], "taps:2, 0, -1j, (1+1e0j)"])
def test_fixed_taps_are_a_convolution(channel):
    taps = np.array([2, 0, -1j, 1 + 1j]) / 7**0.5
    burst = boss.modulate(b"taps", LINK)
    air = boss.BurstChannel(LINK, np.inf, channel, gap=0)
    for _ in range(2):
        assert np.allclose(air.apply(burst), np.convolve(burst, taps), atol=1e-3)
    carriers = [c for c in range(-26, 27) if abs(c) not in (0, 7, 21)]
    _, gains = boss.CodewordChannel(channel).apply(np.ones((2, 48)), 0)
    assert np.allclose(gains, np.fft.fft(taps, 64)[carriers], atol=1e-5)
    with pytest.raises(ValueError, match="never change"):
        boss.BurstChannel(LINK, 0, channel, doppler_hz=10)


def test_a_profile_gives_rayleigh_taps_of_its_powers():
    air = boss.BurstChannel(LINK, np.inf, "profile:3,0,0,1", gap=0)
    powers = np.array([(air.apply([1j]), abs(air.taps) ** 2)[1] for _ in range(4000)])
    assert np.allclose(powers.mean(axis=0), [0.75, 0, 0, 0.25], rtol=0.06)
    assert np.allclose(powers.std(axis=0), [0.75, 0, 0, 0.25], rtol=0.1)


def test_a_link_is_swept_over_a_profile(gr_boss):
    words = "sweep --link indoor --channel profile:1,0,0,0.5 --snr 10 --max-trials 9 --workers 1"
    assert "profile:1,0,0,0.5 at 10 dB: 0 errors in 9" in gr_boss(*words.split()).stderr
