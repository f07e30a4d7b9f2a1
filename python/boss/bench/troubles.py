# SPDX-License-Identifier: GPL-3.0-or-later
"""Interferers and faulty hardware: harder conditions, most of them 5 dB above sensitivity."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..sim.crowd import phase_noise
from ..sim.traffic import Samples, Transmission
from .conditions import CONDITIONS, Condition, Stage
from .plan import MARGIN_DB

Fault = Callable[[Stage, Transmission], ArrayLike]
"""What becomes of one transmission's samples, noise included."""


def _length(stage: Stage) -> int:
    return stage.link.burst_length(stage.condition.payload_bytes)


def _within(stage: Stage, one: Transmission, first: float = 0, last: float = 1) -> int:
    """A random sample between these shares of the burst."""
    return round(one.delay + stage.random.uniform(first, last) * _length(stage))


def _seconds(stage: Stage, one: Transmission, since: float) -> Any:
    return np.maximum(np.arange(len(one.samples)) - since, 0) / stage.link.sample_rate


def _gaussian(stage: Stage, count: int, variance: float) -> Any:
    return stage.random.normal(0, np.sqrt(variance / 2), 2 * count).view(complex)


def _with_fault(stage: Stage, fault: Fault) -> Iterator[Transmission]:
    for one in stage.send():
        yield replace(one, samples=np.asarray(fault(stage, one), np.complex64))


def _retune(stage: Stage, one: Transmission) -> Any:
    step_hz = stage.random.choice([-262, 262])
    return one.samples * np.exp(2j * np.pi * step_hz * _seconds(stage, one, _within(stage, one)))


def _drift(stage: Stage, one: Transmission) -> Any:
    hz_per_second = stage.random.choice([-2400, 2400])
    return one.samples * np.exp(1j * np.pi * hz_per_second * _seconds(stage, one, one.delay) ** 2)


def _phase_noise(stage: Stage, one: Transmission, degrees: float = 10) -> Any:
    return one.samples * phase_noise(
        len(one.samples), degrees, stage.link.sample_rate, stage.random
    )


def _gain_steps(stage: Stage) -> Iterator[Transmission]:
    """The receiver's gain goes up 20 dB within one packet, and down again within the next."""
    gains = (1, 10)
    for one in stage.send():
        step = _within(stage, one)
        one.samples[:step] *= gains[0]
        one.samples[step:] *= gains[1]
        gains = gains[1], gains[0]
        yield one


def _iq_imbalance(stage: Stage, one: Transmission) -> Any:
    """Q is 3 dB stronger than I, and 15 degrees off its right angle."""
    skewed = (one.samples * np.exp(1j * np.radians(15))).imag
    return one.samples.real + 1j * 10 ** (3 / 20) * skewed


def _flicker(stage: Stage, one: Transmission) -> Any:
    """1/f noise, which meets the white noise at 1% of the sample rate."""
    count = len(one.samples)
    frequency = np.maximum(abs(np.fft.fftfreq(count, 1)), 1 / count)
    spectrum = _gaussian(stage, count, one.noise_var) * np.sqrt(0.01 / frequency)
    return one.samples + np.fft.ifft(spectrum, norm="ortho")


def _one_bit(stage: Stage, one: Transmission) -> Any:
    return np.sign(one.samples.view(np.float32)).view(np.complex64)


def _tenth(stage: Stage, one: Transmission, noise_db: float) -> Any:
    """A tenth of the burst, after its opening, is replaced by noise."""
    lost = one.samples[_within(stage, one, 0.15, 0.9) :][: _length(stage) // 10]
    lost[:] = _gaussian(stage, len(lost), one.noise_var * 10 ** (noise_db / 10))
    return one.samples


def _after_lost_samples(stage: Stage) -> Iterator[Transmission]:
    """Each packet follows the start of another, whose rest was lost."""
    for cut, one in zip(stage.send(), stage.send(), strict=True):
        start = cut.samples[: _within(stage, cut, 0, 0.25)]
        yield replace(one, samples=np.r_[start, one.samples], delay=len(start) + one.delay)


def _hard_limiter(stage: Stage) -> Iterator[Transmission]:
    level = np.float32(np.sqrt(stage.link.burst_power))
    return stage.send(shape=lambda burst: level * np.exp(1j * np.angle(burst)))


def _late_echo(stage: Stage) -> Iterator[Transmission]:
    """A second path, 3 dB weaker and 4 to 20 µs late."""

    def add_echo(burst: Samples) -> Samples:
        late = round(stage.random.uniform(4e-6, 20e-6) * stage.link.sample_rate)
        gain = np.complex64(10 ** (-3 / 20) * np.exp(2j * np.pi * stage.random.random()))
        return np.pad(burst, (0, late)) + gain * np.pad(burst, (late, 0))

    return stage.send(shape=add_echo)


def _overlap(stage: Stage) -> Iterator[Transmission]:
    """Half-way through each packet, or near it, another begins that is up to 6 dB stronger."""
    length = _length(stage)
    firsts = stage.send(gap=length // stage.link.upsampling)
    seconds = stage.send(snr_db=np.inf, delays=(0, 1), gap=0)
    for first, second in zip(firsts, seconds, strict=True):
        start, samples = _within(stage, first, 0.25, 0.75), first.samples
        gain = np.float32(10 ** (stage.random.uniform(0, 6) / 20))
        samples[start:][: len(second.samples)] += gain * second.samples
        # A packet is scored in the piece that holds its middle.
        split = start + length * 3 // 8
        yield replace(first, samples=samples[:split])
        yield replace(second, samples=samples[split:], delay=start - split + second.delay)


def _narrow_in_band(stage: Stage) -> Iterator[Transmission]:
    """`narrow` at the OFDM rate, since a shaped link's filter removes it otherwise."""
    up = stage.link.upsampling
    level_db = 20 - 10 * np.log10(up)
    return stage.send(interferers=f"band:from={0.2 / up}:to={0.2125 / up}:db={level_db}")


def _drifting(
    stage: Stage, hz_per_s: float = 0, settling_hz: float = 0, clock_ppm: float = 0
) -> Iterator[Transmission]:
    """Upward and downward by turns. A carrier that settles has a time constant of 20 ms."""

    def one_way(sign: int) -> Iterator[Transmission]:
        def settle(burst: Samples) -> Samples:
            left = np.exp(-np.arange(len(burst)) / stage.link.sample_rate / 0.02)
            return np.asarray(
                burst * np.exp(2j * np.pi * sign * settling_hz * 0.02 * left), np.complex64
            )

        return stage.send(
            shape=settle, drift_hz_per_s=sign * hz_per_s, clock_ppm=sign * clock_ppm, cfo_hz=200
        )

    return islice(chain.from_iterable(zip(one_way(1), one_way(-1), strict=True)), stage.packets)


def _drift_row(sample_rate: float, payload_bytes: int, **how: Any) -> Condition:
    scene = partial(_drifting, **how)
    return _trouble(scene=scene, sample_rate=sample_rate, payload_bytes=payload_bytes, max_cfo=1e3)


def _iq_image(stage: Stage, one: Transmission) -> Any:
    return one.samples + 10 ** (-30 / 20) * one.samples.conj()


def _dc_offset(stage: Stage, one: Transmission) -> Any:
    return one.samples + np.sqrt(stage.link.burst_power) * np.exp(1j)


def _trouble(fault: Fault | None = None, **settings: Any) -> Condition:
    if fault:
        settings["scene"] = partial(_with_fault, fault=fault)
    return replace(Condition(channel="awgn", sample_rate=1e6, margin_db=5), **settings)


_OUTER: dict[str, Any] = {"least_format": 2, "sample_rate": 20e6}

TROUBLES = {
    "neighbour-10db": _trouble(interferers="neighbour:db=10"),
    "neighbour-20db": _trouble(interferers="neighbour"),
    "narrow-10db": _trouble(interferers="narrow:db=10"),
    "narrow-20db": _trouble(interferers="narrow"),
    "narrow-in-shaped-band": _trouble(scene=_narrow_in_band),
    "tones": _trouble(interferers="tones"),
    "many-tones": _trouble(interferers="many-tones"),
    "pulses": _trouble(interferers="pulses"),
    "pulses-rate-20M": _trouble(interferers="pulses", sample_rate=20e6),
    "many-pulses": _trouble(interferers="many-pulses"),
    "many-pulses-rate-250k": _trouble(interferers="many-pulses", sample_rate=250e3),
    "many-pulses-rate-20M": _trouble(interferers="many-pulses", sample_rate=20e6),
    **{
        f"bluetooth-{size}": _trouble(interferers="bluetooth", sample_rate=20e6, payload_bytes=size)
        for size in (32, 256, 1500)
    },
    "late-echo": _trouble(scene=_late_echo, sample_rate=20e6),
    "retune": _trouble(_retune, sample_rate=250e3),
    "wideband-burst": _trouble(None, interferers="burst", **_OUTER),
    "tenth-wiped": _trouble(partial(_tenth, noise_db=0), margin_db=MARGIN_DB, **_OUTER),
    "tenth-jammed": _trouble(partial(_tenth, noise_db=20), margin_db=MARGIN_DB, **_OUTER),
    "drift": _trouble(_drift),
    "phase-noise": _trouble(_phase_noise),
    "gain-steps": _trouble(scene=_gain_steps),
    "iq-imbalance": _trouble(_iq_imbalance),
    "flicker-noise": _trouble(_flicker),
    "hard-limiter": _trouble(scene=_hard_limiter),
    "1-bit": _trouble(_one_bit),
    "lost-samples": _trouble(scene=_after_lost_samples),
    "overlap": _trouble(scene=_overlap),
}

DRIFTS = {
    "satellite-256": _drift_row(25e3, 256, hz_per_s=150),
    "satellite-32": _drift_row(25e3, 32, hz_per_s=800),
    "satellite-1500": _drift_row(125e3, 1500, hz_per_s=400),
    "400hz-in-26ms": _drift_row(125e3, 20, hz_per_s=400 / 0.026),
    "settling": _drift_row(125e3, 32, settling_hz=400),
    "sound-card-200ppm": _drift_row(48e3, 1500, clock_ppm=200),
    "sound-card-500ppm": _drift_row(48e3, 256, clock_ppm=500),
}

# The noise hides these from the lowest rate.
STRONG_TROUBLES = {
    "long-clock-50ppm": _trouble(scene=partial(_drifting, clock_ppm=50), payload_bytes=1500),
    "long-phase-noise-2deg": _trouble(partial(_phase_noise, degrees=2), payload_bytes=1500),
    "long-iq-image": _trouble(_iq_image, payload_bytes=1500),
    "long-dc-offset": _trouble(_dc_offset, payload_bytes=1500),
    "long-8-bit": _trouble(scene=CONDITIONS["8-bit"].scene, payload_bytes=1500),
    "long-echoes": _trouble(scene=CONDITIONS["four-echoes"].scene, payload_bytes=1500),
}
