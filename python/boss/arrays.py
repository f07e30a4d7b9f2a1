# SPDX-License-Identifier: GPL-3.0-or-later
"""The transmitter and the receiver on NumPy arrays."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _phy
from ._phy import DEFAULT_MAX_CFO, MAX_ANTENNAS
from .errors import InputError, refusals
from .link import Link, check_link
from .packets import Packet, Payload, payload_bytes

# Python handles Ctrl-C between calls of this many samples.
_SAMPLES_PER_CALL = 1 << 18


def modulate(payload: Payload, link: Link) -> NDArray[np.complex64]:
    """One burst, unpadded, with |I| and |Q| at most 1."""
    check_link(link)
    return _phy.modulate(payload_bytes(payload), link)


def chips(payload: Payload, link: Link) -> bytes:
    """An MSK link's burst for an FSK transmitter: high bit first, and 1 is the upper frequency."""
    check_link(link)
    with refusals():
        return _phy.chips(payload_bytes(payload), link)


class Demodulator:
    """The receiver, for a stream that comes in pieces. Their sizes do not change the result.

    It searches carrier offsets up to `max_cfo` Hz either way, combines `antennas`, and decodes
    frames on `threads`. With `subtract` it takes each decoded burst out, and finds those beneath.
    """

    def __init__(
        self,
        link: Link,
        max_cfo: float = DEFAULT_MAX_CFO,
        antennas: int = 1,
        threads: int = 1,
        subtract: bool = False,
    ) -> None:
        check_link(link)
        self._antennas = antennas
        with refusals():
            self._receiver = _phy.Demodulator(link, max_cfo, antennas, threads, subtract)

    def process(self, iq: ArrayLike) -> list[Packet]:
        """Takes the next samples, and returns the packets that they complete.

        `iq` has the shape (samples,), or (antennas, samples).
        """
        samples = _antenna_rows(iq)
        if len(samples) != self._antennas:
            raise InputError(
                f"iq holds {len(samples)} antenna(s), but the receiver has {self._antennas}"
            )
        return [
            Packet(*packet)
            for start in range(0, samples.shape[1], _SAMPLES_PER_CALL)
            for packet in self._receiver.process(
                _single_precision(samples[:, start : start + _SAMPLES_PER_CALL])
            )
        ]

    def flush(self) -> list[Packet]:
        """Ends the stream, and returns the packets that were still in it."""
        return [Packet(*packet) for packet in self._receiver.flush()]

    def counters(self) -> dict[str, int]:
        """detections, bad_headers, bad_crcs, corrected, packets, drops and skipped, so far."""
        return self._receiver.counters()


def demodulate(
    iq: ArrayLike,
    link: Link,
    max_cfo: float = DEFAULT_MAX_CFO,
    threads: int = 1,
    subtract: bool = False,
) -> list[Packet]:
    """The packets in `iq` whose CRC holds, in the order in which they end.

    With `subtract`, a packet that another hid comes after that one.

    `iq` has the shape (samples,), or (antennas, samples).
    """
    iq = _antenna_rows(iq)
    demodulator = Demodulator(link, max_cfo, len(iq), threads, subtract)
    return demodulator.process(iq) + demodulator.flush()


def decode_known(
    iq: ArrayLike, link: Link, delay: float, cfo_hz: float, taps: ArrayLike, noise_var: float
) -> Packet | None:
    """Receives one simulated burst, told what no real receiver knows, to measure that loss.

    iq[n] = exp(2j*pi*cfo_hz*n/sample_rate) * sum(taps[i] * burst(n - delay - i*upsampling)) + noise
    """
    check_link(link)
    if np.ndim(iq) != 1:
        raise InputError(f"iq has shape {np.shape(iq)}; it must have one dimension")
    samples = _single_precision(_antenna_rows(iq)[0])
    paths = np.ravel(np.asarray(taps, complex)).tolist()
    packet = _phy.decode_known(samples, link, delay, cfo_hz, paths, noise_var)
    return None if packet is None else Packet(*packet)


def _antenna_rows(iq: ArrayLike) -> NDArray[np.generic]:
    if isinstance(iq, list | tuple) and iq and np.ndim(iq[0]) == 1:
        lengths = [np.size(row) for row in iq]
        if len(set(lengths)) > 1:
            raise InputError(f"the antennas have {lengths} samples; all must have as many")
    samples = np.atleast_2d(iq)
    if np.ndim(iq) not in (1, 2) or not 1 <= len(samples) <= MAX_ANTENNAS:
        raise InputError(
            f"iq has shape {np.shape(iq)}; it must be (samples,), or (antennas, samples) "
            f"with 1 to {MAX_ANTENNAS} antennas"
        )
    if samples.size and samples.dtype.kind != "c":
        raise InputError(f"iq holds {samples.dtype} values; it must hold complex ones")
    return samples


def _single_precision(samples: NDArray[np.generic]) -> NDArray[np.complex64]:
    return np.ascontiguousarray(samples, np.complex64)
