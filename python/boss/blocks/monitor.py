# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns the receiver's messages into vectors that Qt's sinks can draw."""

from __future__ import annotations

import math
import time
from collections import deque
from typing import TYPE_CHECKING, Any

import numpy as np
import pmt
from gnuradio import gr

from .._phy import MAX_ANTENNAS
from ..errors import InputError
from ..protocol.pattern_counter import describe
from .lifetime import Kept

if TYPE_CHECKING:
    from ..link import Link

TICK = 0.1  # seconds
_WINDOW_TICKS = 20  # over which the error rate is taken, and an SNR is held
_LAST_TICKS = 5  # a sink skips updates, so the final picture is sent several times
_COPIES = 2  # Qt's vector sink draws the second item of those that it is handed
_LEAST_GAIN = 1e-4
_LEAST_RATE = 1e-4
_UNKNOWN = -100.0  # off the plot; Qt's sinks never recover from a NaN
_SNR = pmt.intern("snr_db")


def _push(history: Any, value: float) -> None:
    history[:-1] = history[1:]
    history[-1] = value


def _field(pdu: Any, name: str) -> Any:
    return pmt.to_python(pmt.dict_ref(pmt.car(pdu), pmt.intern(name), pmt.PMT_NIL))


def _relative_db(gains: Any) -> Any:
    power = np.abs(gains) ** 2
    mean = power[power > 0].mean() if power.any() else 1
    return 10 * np.log10(np.maximum(power / mean, _LEAST_GAIN))


class _RateHistory:
    """log10 of one `error_rate` block's recent rate, tick by tick."""

    def __init__(self, history: int) -> None:
        self.values = np.full(history, _UNKNOWN)
        self.counters: dict[str, Any] = {"sent": 0, "errors": 0, "complete": False}
        self._window = deque([self.counters], maxlen=_WINDOW_TICKS + 1)
        self._silent_ticks = 0

    @property
    def finished(self) -> bool:
        return self.counters["complete"] and self._window[-1] is self.counters

    def describe(self, bare: bool) -> str:
        if self.counters["complete"]:
            return f"Finished: {describe(self.counters, bare)}."
        # Losses count only when the next frame arrives, so the totals say nothing of an outage.
        if self._silent_ticks >= _WINDOW_TICKS:
            return f"Nothing arrives: no frame for {self._silent_ticks * TICK:.0f} s."
        return f"{describe(self.counters, bare)}."

    def take(self, message: Any) -> None:
        self.counters = pmt.to_python(message)

    def advance(self) -> None:
        now = self.counters
        if now["sent"] < self._window[-1]["sent"]:  # the count began again
            self._window.clear()
            self._window.append({"sent": 0, "errors": 0})
        news = now["sent"] > self._window[-1]["sent"]
        self._window.append(now)
        self._silent_ticks = 0 if news else self._silent_ticks + 1
        sent, errors = (now[key] - self._window[0][key] for key in ("sent", "errors"))
        if news:
            log_rate = math.log10(max(errors / sent, _LEAST_RATE))
        elif sent:  # losses show only when the next frame arrives
            log_rate = self.values[-1]
        else:
            log_rate = 0 if now["sent"] else _UNKNOWN
        _push(self.values, log_rate)


class link_monitor(Kept, gr.sync_block):
    """Ports "channel" (from the receiver) and "counters" (from `error_rate`) in; three vectors out.

    Ten times a second it gives two copies of each: the latest channel gain in dB (`fft_len` values,
    DC in the middle, relative to their mean power), then the last `history` values of the SNR in dB
    and of log10 of the error rate over two seconds. No errors show as -4, and silence after the
    first frame as 0. What is not known, as before the start, is -100.

    "channel" also takes the receiver's packets, whose estimates are of the whole frame.
    With several `antennas`, the first vector has their gains in turn, each plus its antenna's SNR.
    With a name for a `reference`, that port takes a second `error_rate`, for a fourth vector.
    """

    def __init__(
        self, link: Link, history: int = 200, antennas: int = 1, reference: str = ""
    ) -> None:
        if not 2 <= history <= 10_000:
            raise InputError(f"history is {history}; it must be from 2 to 10000")
        if not 1 <= antennas <= MAX_ANTENNAS:
            raise InputError(f"antennas is {antennas}; it must be from 1 to {MAX_ANTENNAS}")
        self._rates = {"counters": _RateHistory(history)}
        if reference:
            self._rates["reference"] = _RateHistory(history)
        sizes = (antennas * link.fft_len, history, *[history] * len(self._rates))
        super().__init__("link_monitor", None, [(np.float32, size) for size in sizes])
        self.set_output_multiple(_COPIES)
        for port in ("channel", *self._rates):
            self.message_port_register_in(pmt.intern(port))
            self.set_msg_handler(pmt.intern(port), getattr(self, f"_on_{port}"))
        self._antennas, self._reference = antennas, reference
        self._bare, self._has_rates = link.bare_codewords > 0, link.format == 2
        self._gain_db = np.full(sizes[0], _UNKNOWN)
        self._snr_db = np.full(history, _UNKNOWN)
        self._estimate: Any = None
        self._new_snrs: list[float] = []
        self._heard = ""
        self._silent_ticks = 0
        self._ticks_left = _LAST_TICKS

    def status(self) -> str:
        """The latest SNR, carrier offset and error counts, as text."""
        if not self._heard:
            return "Nothing heard yet."
        lines = ["Last heard: " * (self._silent_ticks >= _WINDOW_TICKS) + self._heard]
        for port, rate in self._rates.items():
            if "frames" in rate.counters:
                name = f"{self._reference}: " if port == "reference" else ""
                lines.append(name + rate.describe(self._bare))
        return "\n".join(lines)

    def _on_channel(self, pdu: Any) -> None:
        self._estimate = pdu
        self._new_snrs.append(pmt.to_double(pmt.dict_ref(pmt.car(pdu), _SNR, pmt.PMT_NIL)))

    def _on_counters(self, message: Any) -> None:
        self._rates["counters"].take(message)

    def _on_reference(self, message: Any) -> None:
        self._rates["reference"].take(message)

    def _advance_channel(self) -> None:
        if not self._new_snrs:
            self._silent_ticks += 1
            _push(
                self._snr_db, self._snr_db[-1] if self._silent_ticks < _WINDOW_TICKS else _UNKNOWN
            )
            return
        # A mean of decibels would read low, since weak frames' estimates scatter widely.
        _push(self._snr_db, 10 * np.log10(np.mean(10 ** (np.array(self._new_snrs) / 10))))
        self._new_snrs.clear()
        self._silent_ticks = 0
        cfo_khz = _field(self._estimate, "cfo_hz") / 1e3
        mcs = _field(self._estimate, "mcs")
        rate = f", MCS {mcs}" if self._has_rates and mcs is not None else ""
        self._heard = (
            f"SNR {self._snr_db[-1]:.1f} dB, offset {cfo_khz:.1f} kHz{rate}.{self._take_gains()}"
        )

    def _take_gains(self) -> str:
        """Returns what the status says of the antennas."""
        if self._antennas == 1:
            data = pmt.cdr(self._estimate)
            is_packet = pmt.is_u8vector(data)
            gains = _field(self._estimate, "channel") if is_packet else pmt.to_python(data)
            self._gain_db = _relative_db(gains)
            return ""
        snrs_db = _field(self._estimate, "antenna_snr_db")
        if (count := 1 if snrs_db is None else len(snrs_db)) != self._antennas:
            return f" The display is set to {self._antennas} antennas, and the receiver to {count}."
        gains = np.reshape(_field(self._estimate, "antenna_channel"), (count, -1))
        levels = np.array([_relative_db(row) for row in gains]) + snrs_db[:, None]
        self._gain_db = np.where(gains == 0, _UNKNOWN, levels).ravel()
        return f" At each antenna: {', '.join(f'{snr_db:.1f}' for snr_db in snrs_db)} dB."

    def work(self, inputs: Any, outputs: Any) -> int:
        if self.finished():
            self._ticks_left -= 1
            if self._ticks_left < 0:
                return -1
        rates = self._rates.values()
        # The plots of a finished run stand still.
        if not self._rates["counters"].finished:
            self._advance_channel()
            for rate in rates:
                rate.advance()
        vectors = (self._gain_db, self._snr_db, *(rate.values for rate in rates))
        for output, values in zip(outputs, vectors, strict=True):
            output[:_COPIES] = values
        time.sleep(TICK)
        return _COPIES
