# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds a link's packets in a recording."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from .. import _phy
from .._dsp import Tuner, Tuning
from .._phy import DEFAULT_MAX_CFO
from ..arrays import Demodulator
from ..errors import InputError, refusals
from ..link import Link
from ..packets import Packet
from ..tuning import bandwidth, channels_for, misfit
from . import metadata, mismatch
from .dropouts import Dropouts
from .excerpt import Excerpt
from .formats import Samples
from .recording import Recording, warn

_MOST_OUTPUT_SAMPLES = 1 << 17


def fit_preset(link: Link, recording: Recording) -> Link:
    """A preset's rate is only a default: a recording too slow to hold it sets the rate itself."""
    rate = recording.sample_rate
    return link.replace(sample_rate=rate) if rate and rate < bandwidth(link) else link


class _BandDemodulator(Demodulator):
    """Takes the capture itself, if that holds the link on any `channels`."""

    def __init__(
        self,
        link: Link,
        channels: list[Tuning],
        max_cfo: float,
        antennas: int,
        threads: int,
        subtract: bool,
    ) -> None:
        self._antennas = antennas
        with refusals():
            self._receiver = _phy.Demodulator(link, max_cfo, antennas, threads, subtract, channels)


class PacketReader:
    """Iterates over the packets of a recording, which it shifts and resamples as needed.

    Without `link`, it takes the one in the metadata, or else the default preset. The link lies
    `offset_hz` above the recording's centre, or at the radio `frequency`; without either, where
    the metadata says. `sample_index` and `sample_count` count the recording's own samples.
    Real samples must have the link off their centre. Frames are decoded on `threads`.
    With a list of offsets it reads all those channels at once, as `boss.gateway` does.
    """

    def __init__(
        self,
        recording: Recording,
        link: Link | None = None,
        max_cfo: float = DEFAULT_MAX_CFO,
        offset_hz: float | Sequence[float] | None = None,
        frequency: float | None = None,
        threads: int = 1,
        subtract: bool = False,
    ) -> None:
        self.recording = recording
        self.link = (
            link
            or metadata.stored_link(recording.metadata, recording.name)
            or fit_preset(Link.preset("indoor"), recording)
        )
        self.sample_rate = recording.sample_rate or self.link.sample_rate
        offsets = list(offset_hz) if isinstance(offset_hz, Sequence) else None
        self._offset_hz = None if isinstance(offset_hz, Sequence) else offset_hz
        self._frequency = frequency
        if frequency is not None:
            if offset_hz is not None:
                raise InputError("give the link's frequency or its offset, not both")
            if all(segment.frequency is None for segment in recording.segments):
                raise InputError(
                    f"{recording.name} does not state its centre frequency; "
                    "give the link's distance from the centre with --offset"
                )
        elif offset_hz is None:
            self._frequency = metadata.stored_frequency(recording.metadata, recording.name)
        # Real samples hold both sidebands, and swapping I and Q does not choose between them.
        self._side = -1 if recording.format.real and recording.swap_iq else 1
        channels = []
        if offsets is None:
            self._check_band()
        else:
            channels = channels_for(
                self.link,
                self.sample_rate,
                [self._side * one for one in offsets],
                recording.format.real,
            )
        self._is_band = bool(channels)
        if not 0 < threads < 2**31:  # the receiver names its own limit, if it can take the number
            raise InputError(f"threads is {threads}; give the number of cores to use")
        self._max_cfo = max_cfo
        self._demodulator = _BandDemodulator(
            self.link, channels, max_cfo, recording.antennas, threads, subtract
        )
        self._excerpt = Excerpt()
        self._dropouts = Dropouts()
        tuning = Tuning(self.sample_rate, self.link.sample_rate, bandwidth(self.link), 0)
        with refusals():
            self._tuners = [Tuner(tuning) for _ in range(recording.antennas)]

    def offset_at(self, index: int) -> float:
        """How far the link lies above the recording's centre at this sample, in Hz."""
        centre = self.recording.segment_at(index).frequency
        if self._frequency is not None and centre is not None:
            return self._frequency - centre
        return self._offset_hz or 0.0

    def _check_band(self) -> None:
        name, stored_as = self.recording.name, self.recording.format
        offsets = [self.offset_at(segment.start) for segment in self.recording.segments]
        if stored_as.real and not any(offsets):
            raise InputError(
                f"{name} holds real-valued samples ({stored_as.datatype}), not IQ; if they are "
                "audio, give the link's centre with --offset and its rate with --sample-rate"
            )
        faults = [misfit(self.link, self.sample_rate, one, name, stored_as.real) for one in offsets]
        outside = [fault for fault in faults if fault]
        if len(outside) == len(offsets):
            raise InputError(f"{outside[0]}; check the link's rate (--sample-rate) and frequency")
        if outside:
            warn(f"in {len(outside)} of {len(offsets)} captures, {outside[0]}")

    def counters(self) -> dict[str, int]:
        return self._demodulator.counters()

    def wrong_setting(self) -> str | None:
        """Why no packet has come, if the metadata or a trial of other settings tells."""
        with suppress(InputError):  # the caller gave a link, so the stored one need not be sound
            stored = metadata.stored_link(self.recording.metadata, self.recording.name)
            if stored and (difference := mismatch.stored_link_differs(stored, self.link)):
                return difference
        samples = self._excerpt.samples()
        if samples is None:
            return None
        return mismatch.try_other_settings(samples, self.link, self._max_cfo)

    def other_format(self) -> str | None:
        """Names another frame format, if one decodes the strongest signal that gave no packet."""
        samples = self._excerpt.samples()
        if samples is None:
            return None
        return mismatch.try_other_links(samples, self.link, self._max_cfo, same_format_too=False)

    def dropout(self) -> int | None:
        """After the last packet: a sample near which a run of zeros cuts into the signal."""
        return self._dropouts.finish()

    def __iter__(self) -> Iterator[Packet]:
        for packets in self.batches():
            yield from packets

    def batches(self) -> Iterator[list[Packet]]:
        """One list for each chunk read, even an empty one, so that a caller can show progress."""
        for samples in self.recording if self._is_band else self._tuned():
            if not self._is_band:
                self._excerpt.add(samples)
            yield [self._placed(packet) for packet in self._demodulator.process(samples)]
        yield [self._placed(packet) for packet in self._demodulator.flush()]

    def _tuned(self) -> Iterator[Samples]:
        stride = math.ceil(_MOST_OUTPUT_SAMPLES * self.sample_rate / self.link.sample_rate)
        for samples in self.recording:
            self._dropouts.add(samples)
            offset_hz = self.offset_at(self.recording.samples_read - 1)
            if not offset_hz and self.sample_rate == self.link.sample_rate:
                yield samples
                continue
            for tuner in self._tuners:
                tuner.set_offset(self._side * offset_hz)
            for first in range(0, samples.shape[-1], stride):
                rows = np.atleast_2d(samples)[:, first : first + stride]
                yield np.stack(list(map(Tuner.process, self._tuners, rows)))
        yield np.stack([tuner.flush() for tuner in self._tuners])

    def _placed(self, packet: Packet) -> Packet:
        meta = dict(packet.meta)
        if "offset_hz" in meta:
            meta["offset_hz"] *= self._side
        self._excerpt.account_for(meta["sample_index"], meta["sample_count"])
        for key in "sample_index", "sample_count":
            meta[key] = round(meta[key] * (self.sample_rate / self.link.sample_rate))
        self._dropouts.account_for(meta["sample_index"], meta["sample_count"])
        segment = self.recording.segment_at(meta["sample_index"] + meta["sample_count"] // 2)
        if segment.time:
            elapsed = (meta["sample_index"] - segment.start) / self.sample_rate
            seconds, fraction = divmod(segment.time[1] + elapsed, 1)
            meta["rx_time"] = segment.time[0] + int(seconds), fraction
        return Packet(packet.payload, meta)
