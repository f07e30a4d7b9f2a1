# SPDX-License-Identifier: GPL-3.0-or-later
"""What the ends of a link need of a radio, whatever its driver."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Protocol

from ..errors import InputError
from .models import Model

_TUNING_TOLERANCE = 1e3  # Hz
_STALL = 15.0  # seconds without a sample, after which the device is given up


@dataclass(frozen=True)
class Radio:
    """One direction of a radio. An antenna or a clock source of None keeps the device's own.

    `driver` is "uhd" or "soapy". `antennas` is the number of receive channels, all tuned alike.
    The ends of a link run the radio at `capture_rate`, or else at the link's rate, and tune it
    `offset_hz` below `frequency`, which is the link's.
    """

    address: str
    frequency: float = 2.4e9
    gain_db: float = 0.0
    antenna: str | None = None
    lo_offset: float = 0.0
    clock_source: str | None = None
    driver: str = "uhd"
    antennas: int = 1
    capture_rate: float | None = None
    offset_hz: float = 0.0


class Device(Protocol):
    """One direction of a radio, open and tuned."""

    kind: str
    """What messages call it, such as "USRP"."""
    block: Any
    model: Model

    def settings(self) -> dict[str, Any]:
        """The sample_rate, frequency, gain_db and antenna that it really has."""

    def try_start(self) -> None:
        """Makes its stream outside any flowgraph, and raises OSError if the driver throws."""


class Sink(Device, Protocol):
    """The direction that transmits."""

    framing: dict[str, Any]
    """The arguments of `transmitter` that make bursts leave this radio."""
    keeps_time: bool
    """Whether it holds a burst until its tx_time."""

    def now(self) -> float:
        """Its clock in seconds, or the host's if it does not keep time."""

    def watch(self, graph: Any) -> None:
        """Adds to the flowgraph what it needs beside the bursts, and what `faults` needs."""

    def expect(self, seconds: float) -> None:
        """Notes the tx_time of the next burst."""

    def wait_until_sent(self, bursts: int) -> None:
        """Returns once it may be closed. Its block has taken that many bursts in all."""

    def faults(self) -> dict[str, int]:
        """Those of underflows, late_bursts and sequence_errors that its driver reports."""


class StallError(OSError):
    """The device has stopped taking or giving samples."""


class Watchdog:
    """A driver waits for ever on a device that has gone quiet."""

    def __init__(self, kind: str, progress: Callable[[], float]) -> None:
        self._kind = kind
        self._progress = progress
        self._last, self._since = progress(), time.monotonic()

    def quiet_seconds(self) -> float:
        if (progress := self._progress()) != self._last:
            self._last, self._since = progress, time.monotonic()
        return time.monotonic() - self._since

    def check(self) -> None:
        if self.quiet_seconds() > _STALL:
            raise StallError(
                f"the {self._kind} has not answered for {_STALL:g} s; check its cable and power"
            )


@contextmanager
def starting(kind: str) -> Iterator[None]:
    """Surrounds a call of a block's start(). pybind11 gives C++ errors several types."""
    try:
        yield
    except (RuntimeError, ValueError, IndexError) as error:
        raise OSError(f"the {kind} does not start: {error}") from error


def address_pairs(args: str) -> dict[str, str]:
    """The keys that have a value in "key=value,key=value"."""
    pairs = (pair.partition("=") for pair in args.split(","))
    return {key.strip(): value.strip() for key, _, value in pairs if value.strip()}


# Drivers take the nearest setting that they can, without a word. These refuse instead.


def check_choice(kind: str, name: str, value: str, choices: Sequence[str]) -> None:
    if value not in choices:
        raise InputError(f"the {name} is {value!r}; this {kind} has {', '.join(choices) or 'none'}")


def check_gain(kind: str, gain_db: float, lowest: float, highest: float) -> None:
    if not lowest <= gain_db <= highest:
        raise InputError(
            f"the gain is {gain_db:g} dB; this {kind} allows {lowest:g} to {highest:g} dB"
        )


def check_frequency(kind: str, wanted: float, nearest: float) -> None:
    if abs(nearest - wanted) > _TUNING_TOLERANCE:
        raise InputError(
            f"this {kind} cannot tune to {wanted / 1e6:.10g} MHz; "
            f"the nearest it came is {nearest / 1e6:.10g} MHz"
        )


def too_many_antennas(kind: str, wanted: int, channels: int) -> InputError:
    return InputError(
        f"{wanted} antennas are asked for; "
        f"this {kind} has {channels} receive channel{'s' * (channels != 1)}"
    )
