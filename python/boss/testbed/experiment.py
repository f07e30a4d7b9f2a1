# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's experiment: known codewords over loopback or radios, and a count of their errors."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING, Any

import numpy as np

from ..blocks import pattern_transmitter
from ..blocks.running import running
from ..channels import BurstChannel
from ..protocol.pattern import frames_in, pattern_for
from ..protocol.pattern_counter import ErrorCounter
from ..radio.ends import RadioReceiver, RadioTransmitter
from ..sim.loopback import Loopback
from .spectrum import QUIET_UNTIL, Powers, SpectrumProbe, segment_powers

if TYPE_CHECKING:
    from ..link import Link
    from ..packets import Packet

Progress = Callable[[int], None]  # takes the codewords done so far

_GRACE = 3.0  # seconds that the receiver listens beyond the time when the last frame was due


class Experiment:
    """One run of `codewords` codewords on a link of bare frames, by either end or both."""

    def __init__(self, link: Link, codewords: int, seed: int = 0) -> None:
        self.link = link
        self._codewords, self._seed = codewords, seed
        self._pattern = pattern_for(link, seed)
        self._frames = frames_in(self._pattern, codewords)
        self.counter = ErrorCounter(self._pattern, codewords)
        self._probe: SpectrumProbe | None = None
        self._simulated_noise: Powers | None = None
        self._signal_from = math.inf
        self._heard = 0
        self._snr_sum = self._cfo_sum = 0.0
        self._antenna_snr_sum: Any = 0.0
        self._cancelled = threading.Event()

    def over_loopback(self, max_cfo: float, progress: Progress, **channel: Any) -> None:
        """Runs both ends through a `channel_model` with these settings."""
        silence = np.zeros(2**21 // channel.get("antennas", 1), np.complex64)
        idle = BurstChannel(self.link, seed=self._seed, **channel).apply(silence)
        self._simulated_noise = segment_powers(np.atleast_2d(idle)[0]).mean(axis=0)

        source = pattern_transmitter(self.link, self._codewords, seed=self._seed)
        loopback = Loopback(self.link, source, self._add, max_cfo, seed=self._seed, **channel)
        self._probe = SpectrumProbe(self.link)
        loopback.tap(self._probe)
        with running(loopback.graph) as ended:
            while not ended.wait(0.1):
                progress(self.counter.tally().sent)

    def transmit(self, end: RadioTransmitter, progress: Progress) -> None:
        """Sends the run."""

        def payloads() -> Iterator[bytes]:
            for frame in range(self._frames):
                if self._cancelled.is_set():
                    return
                progress(frame * self._pattern.per_frame)
                yield self._pattern.payload(frame)

        end.send(payloads())

    def receive(
        self,
        end: RadioReceiver,
        progress: Progress,
        wait: float,
        sender: RadioTransmitter | None = None,
    ) -> None:
        """Counts a run whose first frame comes within `wait` seconds, or that `sender` sends."""
        self.link = end.link
        self._probe = SpectrumProbe(self.link)
        end.tap(self._probe)
        # Time is counted in received samples, so that a slow host gives up no sooner.
        deadline = math.inf if sender else wait
        frames, sending, began = 0, None, time.monotonic()
        with ThreadPoolExecutor(1) as pool, end.listening() as packets:
            try:
                for packet in packets:
                    if packet is not None:
                        self._add(packet)
                    tally = self.counter.tally()
                    progress(tally.sent)
                    if sender and not sending and end.seconds > QUIET_UNTIL:
                        sending = pool.submit(self.transmit, sender, lambda done: None)
                    if sending and sending.done() and deadline == math.inf:
                        sending.result()
                        deadline = time.monotonic() - began + _GRACE
                    elif not sender and tally.frames != frames:
                        frames = tally.frames
                        deadline = end.seconds + self._time_left(frames)
                    if self.counter.complete or end.seconds > deadline:
                        break
            finally:
                self._cancelled.set()

    def _time_left(self, frames_done: int) -> float:
        samples = (self._frames - frames_done) * self.link.burst_length(self.link.max_payload)
        return _GRACE + samples / self.link.sample_rate

    def _add(self, packet: Packet) -> None:
        unknown = self.counter.tally().unknown_frames
        self.counter.add(packet.payload)
        tally = self.counter.tally()
        if tally.unknown_frames > unknown:
            return
        if not self._heard:
            # Frames that were missed before this one were on the air all the same.
            missed = 1.5 * tally.frames * packet.meta["sample_count"]
            self._signal_from = packet.meta["sample_index"] - missed
        self._heard += 1
        self._snr_sum += 10 ** (packet.meta["snr_db"] / 10)
        self._cfo_sum += packet.meta["cfo_hz"]
        if "antenna_snr_db" in packet.meta:
            self._antenna_snr_sum += 10 ** (np.array(packet.meta["antenna_snr_db"], float) / 10)
        if self._probe is not None:
            self._probe.add(packet)

    def estimates(self) -> dict[str, Any]:
        """The receiver's mean SNR and carrier offset over the frames that it heard."""
        if not self._heard:
            return dict.fromkeys(("snr_db", "in_band_snr_db", "cfo_hz"))
        snr = self._snr_sum / self._heard
        estimates = {
            "snr_db": 10 * math.log10(snr),
            "in_band_snr_db": 10 * math.log10(snr * self.link.upsampling),
            "cfo_hz": self._cfo_sum / self._heard,
        }
        if np.ndim(self._antenna_snr_sum):
            each = np.maximum(self._antenna_snr_sum / self._heard, 1e-10)
            estimates["antenna_snr_db"] = (10 * np.log10(each)).tolist()
        return estimates

    def spectra(self) -> tuple[Powers | None, Powers | None]:
        """The received spectrum with and without the signal; None for one that was not seen."""
        if self._probe is None:
            return None, None
        noise = self._simulated_noise
        if noise is None:
            noise = self._probe.before(self._signal_from)
        return self._probe.with_signal(), noise
