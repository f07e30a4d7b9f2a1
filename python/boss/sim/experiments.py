# SPDX-License-Identifier: GPL-3.0-or-later
"""What a curve measures: a code or a link, in a channel."""

from __future__ import annotations

from dataclasses import asdict, dataclass, fields
from typing import Any, ClassVar

import numpy as np

from .. import _sim, ldpc
from .._phy import DEFAULT_MAX_CFO
from ..channels import BurstChannel, channel_text
from ..codes import Code, Decoder
from ..errors import InputError, refusals
from ..link import Link
from ..protocol.counts import Counts
from . import baselines, own_parts, traffic
from .crowd import CrowdExperiment

NONCOHERENT_DECODERS = ("quasi-ml", "nsd", "nsd-paper")
# At their defaults these stay out of a sweep's file, which every release can then read.
_LATER_SETTINGS = {
    "antennas": 1,
    "interferers": "",
    "angle": None,
    "block_fading": 0,
    "drift_hz_per_s": 0,
}


def _plain(experiment: Experiment, kind: type, replaced: str = "channel") -> dict[str, Any]:
    """The fields of `kind` as JSON can hold them, with the user's own parts by their names.

    A subclass with its own `run` is named in the field `replaced`, with the fields that it adds.
    """
    values = {field.name: getattr(experiment, field.name) for field in fields(kind)}
    for name, value in values.items():
        if isinstance(value, Code | Link):
            values[name] = value.to_dict()
        elif isinstance(value, ldpc.LdpcCode):
            values[name] = asdict(value)
        elif callable(value):
            values[name] = own_parts.PREFIX + own_parts.name_of(value)
    if type(experiment).run is not vars(kind)["run"]:
        names = [field.name for field in fields(experiment) if field.name not in values]
        words = [f"{name}={getattr(experiment, name)!r}" for name in names]
        if values[replaced] != getattr(kind, replaced):
            words.append(f"{replaced}={values[replaced]!r}")
        subclass = own_parts.name_of(type(experiment))
        values[replaced] = f"{own_parts.PREFIX}{subclass}({', '.join(words)})"
    return values


def _try_out(experiment: Experiment, trials: int = 1) -> None:
    """Shows here, and not in a worker, whether an experiment's parts go together."""
    channel = experiment.channel
    if not callable(channel):
        object.__setattr__(experiment, "channel", channel_text(channel))
    elif not isinstance(experiment, CodeExperiment | BaselineExperiment):
        raise InputError(
            f"the channel of a {type(experiment).__name__} cannot be a function; it takes a name, "
            "an array of taps, or a delay profile such as 'profile:1,0.5'"
        )
    if not own_parts.is_only_named(channel, getattr(experiment, "decoder", None)):
        experiment.run(0, trials, np.random.default_rng(0))


@dataclass(frozen=True)
class CodeExperiment:
    """Block error rate against code Eb/N0 per antenna, with a new channel for each codeword.

    Either part may be your own function on batches: `decoder(y, gains, noise_var)` returns the
    messages, and `channel(codewords, noise_var, random)` returns `y` and its gains.
    """

    code: Code
    decoder: str | own_parts.OwnDecoder = "mmse-a-map"
    channel: str | own_parts.OwnChannel = "awgn"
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
        if not isinstance(self.code, Code):
            raise TypeError(f"code is {self.code!r}, but must be a boss.Code")
        if not (isinstance(self.decoder, str) or callable(self.decoder)):
            raise TypeError(f"decoder is {self.decoder!r}, but must be a name or a function")
        _try_out(self)
        # The name decides the batches and is stored, so it has one spelling.
        if isinstance(self.decoder, str) and not own_parts.is_only_named(self.decoder):
            object.__setattr__(self, "decoder", self.decoder.lower())

    def to_dict(self) -> dict[str, Any]:
        return {"kind": "code", **_plain(self, CodeExperiment, "decoder")}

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
        own_parts.refuse_only_named(self.decoder, self.channel)
        seed, stream = (int(word) for word in random.integers(2**63, size=2))
        noise_var = self.code.length / self.code.bits * 10 ** (-ebn0_db / 10)
        if callable(self.decoder) or callable(self.channel):
            return self._run_in_python(noise_var, trials, seed, stream)
        with refusals():
            errors, undetected = _sim.count_codeword_errors(
                self.code,
                self.decoder,
                self.list_size,
                self.sphere,
                self.channel,
                self.decay,
                self.antennas,
                noise_var,
                trials,
                seed,
                stream,
            )
        return Counts(trials, errors, undetected)

    def _run_in_python(self, noise_var: float, trials: int, seed: int, stream: int) -> Counts:
        """Sends the same messages through the same channels as the simulation in C++."""
        code, decode = self.code, self.decoder
        air = own_parts.air(self.channel, self.decay, self.antennas, noise_var, seed, stream)
        source = _sim.Random(seed, ~stream % 2**64)
        ours = None
        if not callable(decode):
            with refusals():
                ours = Decoder(code, decode, self.list_size, self.sphere)
        counts = Counts()
        for size in own_parts.call_sizes(trials, code.length * self.antennas):
            messages = source.messages(size, code)
            y, gains = air(code.encode(messages))
            if ours:
                result = ours.decode(y, gains if ours.uses_channel else None, noise_var)
            elif callable(decode):
                gains = np.ones_like(y) if gains is None else gains
                rows = np.s_[:, 0] if self.antennas == 1 else np.s_[:, :]
                result = decode(y[rows], gains[rows], noise_var)
            counts += own_parts.count(decode, result, messages)
        return counts


@dataclass(frozen=True)
class BaselineExperiment:
    """As `CodeExperiment`, for one of the polar codes in `baselines.NAMES`, under exact ML."""

    name: str
    channel: str | own_parts.OwnChannel = "awgn"
    antennas: int = 1
    decay: float = 1.0

    rate_name: ClassVar[str] = "BLER"
    axis_name: ClassVar[str] = "Eb/N0"

    def __post_init__(self) -> None:
        if not 1 <= self.antennas <= 64:
            raise InputError(f"antennas is {self.antennas}; it must be from 1 to 64")
        _try_out(self)
        object.__setattr__(self, "name", self.name.lower())

    @property
    def code(self) -> baselines.LinearCode:
        return baselines.baseline(self.name.lower())

    def to_dict(self) -> dict[str, Any]:
        return {"kind": "baseline", **_plain(self, BaselineExperiment)}

    @property
    def largest_batch(self) -> int:
        """Trials that take a fraction of a second. Changing this changes seeded results."""
        return int(2**28 // (2**self.code.bits + 2**8 * self.code.length * self.antennas))

    def run(self, ebn0_db: float, trials: int, random: np.random.Generator) -> Counts:
        own_parts.refuse_only_named(self.channel)
        seed, stream = (int(word) for word in random.integers(2**63, size=2))
        code = self.code
        messages = random.integers(2**code.bits, size=trials)
        noise_var = code.length / code.bits * 10 ** (-ebn0_db / 10)
        air = own_parts.air(self.channel, self.decay, self.antennas, noise_var, seed, stream)
        decided = code.decode(*air(code.encode(messages)))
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
        _try_out(self, trials=0)

    def to_dict(self) -> dict[str, Any]:
        return {"kind": "ldpc", **_plain(self, LdpcExperiment)}

    @property
    def largest_batch(self) -> int:
        """Trials that take a fraction of a second. Changing this changes seeded results."""
        return max(1, 2**14 // self.code.n)

    def run(self, ebn0_db: float, trials: int, random: np.random.Generator) -> Counts:
        own_parts.refuse_only_named(self.channel)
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
    drift_hz_per_s: float = 0.0

    rate_name: ClassVar[str] = "PER"

    def __post_init__(self) -> None:
        if self.axis not in ("ebn0", "snr"):
            raise InputError(f"axis is {self.axis!r}; it must be 'ebn0' or 'snr'")
        if not self.link.min_payload <= self.payload_bytes <= self.link.max_payload:
            raise InputError(
                f"the payload is {self.payload_bytes} bytes; this link takes "
                f"{self.link.min_payload} to {self.link.max_payload}"
            )
        if self.known and (self.clock_ppm or self.doppler_hz or self.drift_hz_per_s):
            raise InputError(
                "the known-channel reference takes no clock offset and no Doppler or drift"
            )
        if self.known and (self.antennas > 1 or self.block_fading):
            raise InputError("the known-channel reference takes one antenna, and no block fading")
        if self.cfo_hz < 0:
            raise InputError(f"cfo_hz is {self.cfo_hz:g}; it is a range, and must be 0 or more")
        BurstChannel(self.link, 0, cfo_hz=self.cfo_hz)
        _try_out(self)

    @property
    def axis_name(self) -> str:
        return "SNR" if self.axis == "snr" else "total Eb/N0"

    def to_dict(self) -> dict[str, Any]:
        settings = _plain(self, LinkExperiment).items()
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
        own_parts.refuse_only_named(self.channel)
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
            drift_hz_per_s=self.drift_hz_per_s,
        )
        if self.known:
            return traffic.receive_known(self.link, sent)
        return traffic.receive(self.link, sent, self.max_cfo)


Experiment = CodeExperiment | BaselineExperiment | LdpcExperiment | LinkExperiment | CrowdExperiment


def experiment_from_dict(stored: dict[str, Any]) -> Experiment:
    settings = dict(stored)
    kind = settings.pop("kind")
    if kind == "ldpc":
        return LdpcExperiment(ldpc.LdpcCode(**settings.pop("code")), **settings)
    if kind == "baseline":
        return BaselineExperiment(**settings)
    if kind == "code":
        return CodeExperiment(Code.from_dict(settings.pop("code")), **settings)
    if kind == "crowd":
        return CrowdExperiment(Link.from_dict(settings.pop("link")), **settings)
    return LinkExperiment(Link.from_dict(settings.pop("link")), **settings)
