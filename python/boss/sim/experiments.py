# SPDX-License-Identifier: GPL-3.0-or-later
"""What a curve measures: a code or a link, in a channel."""

from __future__ import annotations

from dataclasses import asdict, dataclass, fields
from typing import Any, ClassVar

import numpy as np

from .. import _sim, ldpc
from .._phy import DEFAULT_MAX_CFO
from ..channels import BurstChannel
from ..codes import Code
from ..errors import InputError, refusals
from ..link import Link
from ..protocol.counts import Counts
from . import baselines, traffic

NONCOHERENT_DECODERS = ("quasi-ml", "nsd", "nsd-paper")
# At their defaults these stay out of a sweep's file, which every release can then read.
_LATER_SETTINGS = {"antennas": 1, "interferers": "", "angle": None, "block_fading": 0}


def _plain(experiment: CodeExperiment | LinkExperiment) -> dict[str, Any]:
    values = {field.name: getattr(experiment, field.name) for field in fields(experiment)}
    return {
        name: value.to_dict() if isinstance(value, Code | Link) else value
        for name, value in values.items()
    }


@dataclass(frozen=True)
class CodeExperiment:
    """Block error rate against code Eb/N0 per antenna, with a new channel for each codeword."""

    code: Code
    decoder: str = "mmse-a-map"
    channel: str = "awgn"
    antennas: int = 1
    list_size: int = 1
    sphere: int = 8
    decay: float = 1.0

    rate_name: ClassVar[str] = "BLER"
    axis_name: ClassVar[str] = "Eb/N0"

    def __post_init__(self) -> None:
        for name in ("antennas", "list_size", "sphere"):
            if not 0 < getattr(self, name) < 2**31:
                raise InputError(f"{name} is {getattr(self, name)}, far outside its range")
        # One codeword shows here, not in a worker, whether decoder and channel go together.
        self.run(0, 1, np.random.default_rng(0))
        # The name decides the batches and is stored, so it has one spelling.
        object.__setattr__(self, "decoder", self.decoder.lower())

    def to_dict(self) -> dict[str, Any]:
        return {"kind": "code", **_plain(self)}

    @property
    def largest_batch(self) -> int:
        """Trials that take a fraction of a second. Changing this changes seeded results."""
        cost = self.code.length * self.code.blocks * self.antennas
        if self.decoder in NONCOHERENT_DECODERS:
            cost *= 8
        if self.decoder in ("ml", "quasi-ml"):
            cost += 2**self.code.bits
        return max(1, int(2**28 // cost))

    def run(self, ebn0_db: float, trials: int, random: np.random.Generator) -> Counts:
        seed, stream = (int(word) for word in random.integers(2**63, size=2))
        with refusals():
            errors, undetected = _sim.count_codeword_errors(
                self.code,
                self.decoder,
                self.list_size,
                self.sphere,
                self.channel,
                self.decay,
                self.antennas,
                self.code.length / self.code.bits * 10 ** (-ebn0_db / 10),
                trials,
                seed,
                stream,
            )
        return Counts(trials, errors, undetected)


@dataclass(frozen=True)
class BaselineExperiment:
    """As `CodeExperiment`, for one of the polar codes in `baselines.NAMES`, under exact ML."""

    name: str
    channel: str = "awgn"
    antennas: int = 1
    decay: float = 1.0

    rate_name: ClassVar[str] = "BLER"
    axis_name: ClassVar[str] = "Eb/N0"

    def __post_init__(self) -> None:
        if not 1 <= self.antennas <= 64:
            raise InputError(f"antennas is {self.antennas}; it must be from 1 to 64")
        self.run(0, 1, np.random.default_rng(0))
        object.__setattr__(self, "name", self.name.lower())

    @property
    def code(self) -> baselines.LinearCode:
        return baselines.baseline(self.name.lower())

    def to_dict(self) -> dict[str, Any]:
        return {"kind": "baseline", **asdict(self)}

    @property
    def largest_batch(self) -> int:
        """Trials that take a fraction of a second. Changing this changes seeded results."""
        return int(2**28 // (2**self.code.bits + 2**8 * self.code.length * self.antennas))

    def run(self, ebn0_db: float, trials: int, random: np.random.Generator) -> Counts:
        seed, stream = (int(word) for word in random.integers(2**63, size=2))
        code = self.code
        messages = random.integers(2**code.bits, size=trials)
        noise_var = code.length / code.bits * 10 ** (-ebn0_db / 10)
        with refusals():
            air = _sim.CodewordChannel(self.channel, self.decay, seed, stream)
            decided = code.decode(*air.apply(code.encode(messages), noise_var, self.antennas))
        errors = int(np.count_nonzero(decided != messages))
        return Counts(trials, errors, errors)


@dataclass(frozen=True)
class LdpcExperiment:
    """Block error rate of the LDPC code against code Eb/N0, with a new channel for each symbol."""

    code: ldpc.LdpcCode
    channel: str = "awgn"
    guesses: int = 0
    decay: float = 1.0

    rate_name: ClassVar[str] = "BLER"
    axis_name: ClassVar[str] = "Eb/N0"

    def __post_init__(self) -> None:
        self.run(0, 0, np.random.default_rng(0))

    def to_dict(self) -> dict[str, Any]:
        return {"kind": "ldpc", **asdict(self)}

    @property
    def largest_batch(self) -> int:
        """Trials that take a fraction of a second. Changing this changes seeded results."""
        return max(1, 2**14 // self.code.n)

    def run(self, ebn0_db: float, trials: int, random: np.random.Generator) -> Counts:
        seed, stream = (int(word) for word in random.integers(2**63, size=2))
        with refusals():
            cells_per_bit = self.code.n * ldpc.byte_code().length / (8 * self.code.k)
            noise_var = cells_per_bit * 10 ** (-ebn0_db / 10)
            errors, undetected, _ = ldpc.count_errors(
                self.code, noise_var, trials, self.channel, self.decay, self.guesses, seed, stream
            )
        return Counts(trials, errors, undetected)


@dataclass(frozen=True)
class LinkExperiment:
    """Packet error rate, with unknown delay, phase, channel, noise and offset within ±cfo_hz.

    `axis` is "ebn0", for total Eb/N0, or "snr", both at each antenna. With `known`, the receiver
    is told the truth. The channel's settings are those of `BurstChannel`.
    """

    link: Link
    payload_bytes: int = 32
    channel: str = "awgn"
    axis: str = "ebn0"
    known: bool = False
    cfo_hz: float = traffic.DEFAULT_CFO_HZ
    max_cfo: float = DEFAULT_MAX_CFO
    clock_ppm: float = 0.0
    doppler_hz: float = 0.0
    decay: float = 1.0
    antennas: int = 1
    interferers: str = ""
    angle: float | None = None
    block_fading: int = 0

    rate_name: ClassVar[str] = "PER"

    def __post_init__(self) -> None:
        if self.axis not in ("ebn0", "snr"):
            raise InputError(f"axis is {self.axis!r}; it must be 'ebn0' or 'snr'")
        if not self.link.min_payload <= self.payload_bytes <= self.link.max_payload:
            raise InputError(
                f"the payload is {self.payload_bytes} bytes; this link takes "
                f"{self.link.min_payload} to {self.link.max_payload}"
            )
        if self.known and (self.clock_ppm or self.doppler_hz):
            raise InputError("the known-channel reference takes no clock offset and no Doppler")
        if self.known and (self.antennas > 1 or self.block_fading):
            raise InputError("the known-channel reference takes one antenna, and no block fading")
        if self.cfo_hz < 0:
            raise InputError(f"cfo_hz is {self.cfo_hz:g}; it is a range, and must be 0 or more")
        BurstChannel(self.link, 0, self.channel, cfo_hz=self.cfo_hz)
        self.run(0, 1, np.random.default_rng(0))

    @property
    def axis_name(self) -> str:
        return "SNR" if self.axis == "snr" else "total Eb/N0"

    def to_dict(self) -> dict[str, Any]:
        settings = _plain(self).items()
        return {"kind": "link"} | dict(s for s in settings if s not in _LATER_SETTINGS.items())

    def levels(self, db: float) -> dict[str, float]:
        """A point of the axis as snr_db, total_ebn0_db and peak_ebn0_db."""
        link, size = self.link, self.payload_bytes
        snr_db = db if self.axis == "snr" else link.snr_db(db, size)
        return {
            "snr_db": snr_db,
            "total_ebn0_db": link.total_ebn0_db(db, size) if self.axis == "snr" else db,
            "peak_ebn0_db": link.peak_ebn0_db(snr_db, size),
        }

    @property
    def largest_batch(self) -> int:
        """Trials that take a fraction of a second. Changing this changes seeded results."""
        return max(1, 2**21 // self.link.burst_length(self.payload_bytes) // self.antennas)

    def run(self, db: float, trials: int, random: np.random.Generator) -> Counts:
        sent = traffic.transmissions(
            self.link,
            self.levels(db)["snr_db"],
            trials,
            random,
            payload_bytes=self.payload_bytes,
            channel=self.channel,
            cfo_hz=self.cfo_hz,
            clock_ppm=self.clock_ppm,
            doppler_hz=self.doppler_hz,
            decay=self.decay,
            antennas=self.antennas,
            interferers=self.interferers,
            angle=self.angle,
            block_fading=self.block_fading,
        )
        if self.known:
            return traffic.receive_known(self.link, sent)
        return traffic.receive(self.link, sent, self.max_cfo)


Experiment = CodeExperiment | BaselineExperiment | LdpcExperiment | LinkExperiment


def experiment_from_dict(stored: dict[str, Any]) -> Experiment:
    settings = dict(stored)
    kind = settings.pop("kind")
    if kind == "ldpc":
        return LdpcExperiment(ldpc.LdpcCode(**settings.pop("code")), **settings)
    if kind == "baseline":
        return BaselineExperiment(**settings)
    if kind == "code":
        return CodeExperiment(Code.from_dict(settings.pop("code")), **settings)
    return LinkExperiment(Link.from_dict(settings.pop("link")), **settings)
