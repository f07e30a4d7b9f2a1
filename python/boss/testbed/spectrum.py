# SPDX-License-Identifier: GPL-3.0-or-later
"""The received spectrum with and without the signal, as the paper shows it."""

from __future__ import annotations

import threading
from collections import deque
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from gnuradio import blocks, gr
from numpy.typing import NDArray

from ..blocks.lifetime import HierBlock, Kept

if TYPE_CHECKING:
    from ..link import Link
    from ..packets import Packet

BINS = 256
_SNAPSHOT = 64 * BINS  # samples
_SNAPSHOTS_PER_SECOND = 100
# Seconds of the stream's start that stand for the noise, once the radio has settled.
_QUIET_FROM, QUIET_UNTIL = 0.05, 0.5
_ENOUGH_SEGMENTS = 20_000
_WINDOW = np.hanning(BINS).astype(np.float32)

Powers = NDArray[np.floating[Any]]


def segment_powers(samples: NDArray[np.complex64]) -> Powers:
    """A periodogram of each BINS samples, DC in the middle. White noise gives its variance."""
    segments = samples[: len(samples) // BINS * BINS].reshape(-1, BINS)
    spectra = np.fft.fftshift(np.fft.fft(segments * _WINDOW), axes=1)
    return np.asarray((spectra.real**2 + spectra.imag**2) / np.sum(_WINDOW**2))


class _Snapshots(Kept, gr.sync_block):
    """Keeps the periodograms of the first and the latest snapshots, with their places."""

    def __init__(self, stride: int, quiet: range) -> None:
        super().__init__("spectrum_snapshots", [(np.complex64, _SNAPSHOT)], None)
        self._stride, self._quiet = stride, quiet
        self.lock = threading.Lock()
        self.wanted = True
        self.first: list[tuple[NDArray[np.int64], Powers]] = []
        self.latest: deque[tuple[NDArray[np.int64], Powers]] = deque(maxlen=200)

    def work(self, inputs: Any, outputs: Any) -> int:
        for number, samples in enumerate(inputs[0] if self.wanted else (), self.nitems_read(0)):
            # keep_one_in_n keeps the last of each n.
            start = ((number + 1) * self._stride - 1) * _SNAPSHOT
            snapshot = (start + np.arange(0, _SNAPSHOT, BINS), segment_powers(samples))
            with self.lock:
                self.latest.append(snapshot)
                if start in self._quiet:
                    self.first.append(snapshot)
        return len(inputs[0])


class SpectrumProbe(HierBlock):
    """A sink that samples the receiver's input, and sorts it by the packets that were found."""

    def __init__(self, link: Link) -> None:
        size = gr.sizeof_gr_complex
        super().__init__("spectrum_probe", gr.io_signature(1, 1, size), gr.io_signature(0, 0, 0))
        rate = link.sample_rate
        stride = max(1, round(rate / _SNAPSHOT / _SNAPSHOTS_PER_SECOND))
        self._snapshots = _Snapshots(
            stride, range(int(_QUIET_FROM * rate), int(QUIET_UNTIL * rate))
        )
        self.connect(
            self,
            blocks.stream_to_vector(size, _SNAPSHOT),
            blocks.keep_one_in_n(size * _SNAPSHOT, stride),
            self._snapshots,
        )
        self._bursts: deque[tuple[int, int]] = deque(maxlen=1000)
        self._sum = np.zeros(BINS)
        self._segments = 0

    def add(self, packet: Packet) -> None:
        """Marks a packet's samples as signal."""
        if self._segments >= _ENOUGH_SEGMENTS:
            self._snapshots.wanted = False
            return
        start = packet.meta["sample_index"]
        self._bursts.append((start, start + packet.meta["sample_count"]))
        self._sort(before=self._bursts[-1][1])

    def _sort(self, before: float) -> None:
        latest = self._snapshots.latest
        with self._snapshots.lock:
            while latest and self._bursts and latest[0][0][-1] < before:
                starts, powers = latest.popleft()
                begin, end = np.array(self._bursts).T[:, :, None]
                inside = ((starts >= begin) & (starts + BINS <= end)).any(axis=0)
                self._sum += powers[inside].sum(axis=0)
                self._segments += int(inside.sum())

    def with_signal(self) -> Powers | None:
        """The mean spectrum inside received bursts, if there were any."""
        self._sort(before=np.inf)
        return self._sum / self._segments if self._segments else None

    def before(self, sample_index: float) -> Powers | None:
        """The mean spectrum of the stream's start, up to that sample."""
        with self._snapshots.lock:
            quiet = [
                powers for starts, powers in self._snapshots.first if starts[-1] < sample_index
            ]
        return np.concatenate(quiet).mean(axis=0) if quiet else None


def plot(path: Path, link: Link, signal: Powers | None, noise: Powers | None, title: str) -> None:
    """Draws the two spectra side by side, on one scale."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 3.4), layout="constrained")
    megahertz = np.fft.fftshift(np.fft.fftfreq(BINS, 1e6 / link.sample_rate))
    panels = figure.subplots(1, 2, sharex=True, sharey=True)
    cases = (
        (signal, "With the signal", "no frame was received"),
        (noise, "Without the signal", "the transmitter was already on"),
    )
    for axes, (powers, name, why_missing) in zip(panels, cases, strict=True):
        if powers is None:
            axes.text(0.5, 0.5, why_missing, ha="center", transform=axes.transAxes)
        else:
            axes.plot(megahertz, 10 * np.log10(np.maximum(powers / link.sample_rate, 1e-30)))
        axes.set(title=name, xlabel="Offset from the carrier (MHz)")
        axes.grid(alpha=0.3)
    # Scaled to the data alone, a flat noise floor would look like mountains.
    low, high = panels[0].get_ylim()
    margin = max(0, 10 - (high - low)) / 2
    panels[0].set(ylim=(low - margin, high + margin), ylabel="Power density (dBFS/Hz)")
    figure.suptitle(title, fontsize="medium")
    figure.savefig(path, dpi=110)
