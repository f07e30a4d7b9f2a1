# SPDX-License-Identifier: GPL-3.0-or-later
"""The HackRF, Pluto, LimeSDR, RTL-SDR and others, through gr-soapy."""

import re
import time
import warnings
from typing import Any

from ..errors import InputError
from .addresses import soapy_address
from .device import (
    Radio,
    address_pairs,
    check_choice,
    check_frequency,
    check_gain,
    starting,
    too_many_antennas,
)
from .models import module_for, soapy_model

_KIND = "radio"
_MARGIN = 0.3  # seconds
_USE_OFFSET = "--capture-rate and --offset move the link off the oscillator instead"


def _nearest(value: float, ranges: list[Any]) -> float:
    choices = [min(max(value, one.minimum()), one.maximum()) for one in ranges]
    return float(min(choices, key=lambda choice: abs(choice - value), default=value))


def _open(radio: Radio, direction: str, channels: int, stream_args: str = "") -> Any:
    address = soapy_address(radio.address)
    try:
        from gnuradio import soapy
    except ImportError as error:
        raise OSError(f"this GNU Radio has no gr-soapy, which --soapy needs: {error}") from error

    make = soapy.sink if direction == "tx" else soapy.source
    tuning = f"OFFSET={radio.lo_offset!r}" if radio.lo_offset else ""
    try:
        return make(address, "fc32", channels, "", stream_args, [tuning], [""])
    except (RuntimeError, ValueError) as error:
        raise _explained(str(error), address, direction, channels) from error


def _explained(message: str, address: str, direction: str, channels: int) -> Exception:
    if only := re.search(r"Only +(\d+) channels", message):
        if direction == "tx":
            return InputError(f"the radio at {address!r} cannot transmit")
        return too_many_antennas(_KIND, channels, int(only[1]))
    if "argument OFFSET" in message:
        return InputError(
            f"this radio has no digital tuning, so its LO offset must be 0; {_USE_OFFSET}"
        )
    if "no match" in message:
        return OSError(
            f"no Soapy driver answers to {address!r}; check its name, and that its module "
            f"is installed: {module_for(address_pairs(address)['driver'])}"
        )
    return OSError(
        f"the radio at {address!r} does not open ({message}); check its power and cable, "
        "and that no other program has it open"
    )


def _set_filter(block: Any, channel: int, width: float) -> None:
    """Left alone, a HackRF's analogue filter cuts the outer carriers, and a Pluto's stays wide."""
    ranges = block.get_bandwidth_range(channel)
    if wide_enough := [one for one in ranges if one.maximum() >= width]:
        block.set_bandwidth(channel, _nearest(width, wide_enough))


class Soapy:
    """A `Device`."""

    kind = _KIND

    def __init__(self, radio: Radio, sample_rate: float, direction: str = "rx") -> None:
        self._sends = direction == "tx"
        self._channels = range(1 if self._sends else radio.antennas)
        self._named_port = radio.antenna
        self.block = _open(radio, direction, len(self._channels))
        self.model = model = soapy_model(self.block.list_gains(0) + self.block.list_antennas(0))
        if radio.lo_offset and model.ignores_lo_offset:
            raise InputError(f"a {model.name}'s driver ignores an LO offset; {_USE_OFFSET}")
        rate = _nearest(sample_rate, self.block.get_sample_rate_range(0))
        if self._sends and model.queue_argument:
            # Only a new block takes stream arguments. The first keeps the device open meanwhile.
            queue = f"{model.queue_argument}={model.buffers(rate).queue}"
            self.block = _open(radio, direction, 1, queue)
        try:
            self._set_up(radio, rate)
        except RuntimeError as error:
            raise OSError(f"the radio at {radio.address!r} failed: {error}") from error
        if rate < model.least_rate:
            warnings.warn(
                f"the makers of the {model.name} advise {model.least_rate / 1e6:g} MS/s or more; "
                "a capture rate and an offset (--capture-rate, --offset) keep the link's own rate",
                stacklevel=2,
            )
        if self._sends and model.tx_attenuation and radio.gain_db == 0:
            warnings.warn(
                f"at a gain of 0, a {model.name} sends {model.tx_attenuation:g} dB below its "
                "full power; raise the gain",
                stacklevel=2,
            )

    def _set_up(self, radio: Radio, rate: float) -> None:
        block = self.block
        if (source := radio.clock_source) is not None:
            check_choice(_KIND, "clock source", source, block.list_clock_sources())
            block.set_clock_source(source)
        for channel in self._channels:
            block.set_sample_rate(channel, rate)
            _set_filter(block, channel, block.get_sample_rate(channel) + 2 * abs(radio.lo_offset))
            if radio.antenna is not None:
                check_choice(_KIND, "antenna", radio.antenna, block.list_antennas(channel))
                block.set_antenna(channel, radio.antenna)
            if block.has_gain_mode(channel):
                block.set_gain_mode(channel, False)
        self.set_frequency(radio.frequency)
        self.set_gain(radio.gain_db)

    def set_frequency(self, frequency: float) -> None:
        for channel in self._channels:
            # Some drivers read back whatever they were given, and others have gaps in their range.
            frequencies = self.block.get_frequency_range(channel)
            check_frequency(_KIND, frequency, _nearest(frequency, frequencies))
            self.block.set_frequency(channel, frequency)
            check_frequency(_KIND, frequency, self.block.get_frequency(channel))
            self._fit_port(channel, frequency)

    def _fit_port(self, channel: int, frequency: float) -> None:
        """Leaves a fitting port alone, since naming one would end a LimeSDR Mini's own choice."""
        ports, port = self.block.list_antennas(channel), self.block.get_antenna(channel)
        fitting = [
            name
            for name, (lowest, highest) in self.model.bands.items()
            if name in ports and lowest <= frequency <= highest
        ]
        if not fitting or port in fitting or port not in self.model.bands:
            return
        advice = f"at {frequency / 1e6:.10g} MHz, a {self.model.name}'s port is {fitting[0]}"
        if self._named_port is None:
            self.block.set_antenna(channel, fitting[0])
            warnings.warn(f"{advice}; connect the antenna there", stacklevel=2)
        else:
            warnings.warn(f"{advice}, not {port}", stacklevel=2)

    def set_gain(self, gain_db: float) -> None:
        gains = self.block.get_gain_range(0)
        check_gain(_KIND, gain_db, gains.minimum(), gains.maximum())
        for channel in self._channels:
            if self.model.rx_stages and not self._sends:
                for name, stage_db in self.model.rx_stages(gain_db).items():
                    self.block.set_gain(channel, name, stage_db)
            else:
                self.block.set_gain(channel, self._as_the_driver_counts(gain_db))

    def _as_the_driver_counts(self, gain_db: float) -> float:
        """This is its own inverse."""
        if not self.model.gains_are_reductions:
            return gain_db
        gains = self.block.get_gain_range(0)
        return float(gains.minimum() + gains.maximum() - gain_db)

    def try_start(self) -> None:
        with starting(self.kind):
            self.block.start()
            self.block.stop()

    def settings(self) -> dict[str, Any]:
        return {
            "sample_rate": self.block.get_sample_rate(0),
            "frequency": self.block.get_frequency(0),
            "gain_db": self._as_the_driver_counts(self.block.get_gain(0)),
            "antenna": self.block.get_antenna(0),
        }


class SoapySink(Soapy):
    """A `Sink`. gr-soapy passes no time to the driver, and no report back."""

    keeps_time = False

    def __init__(self, radio: Radio, sample_rate: float) -> None:
        super().__init__(radio, sample_rate, "tx")
        self._buffers = self.model.buffers(self.block.get_sample_rate(0))
        # No length tag: the HackRF ignores it, and gr-soapy's count of a tagged burst starts
        # uninitialised, which loses the first ones.
        self.framing: dict[str, Any] = {"flush": self._buffers.flush}

    def now(self) -> float:
        return time.time()

    def watch(self, graph: Any) -> None:
        pass

    def expect(self, seconds: float) -> None:
        pass

    def wait_until_sent(self, bursts: int) -> None:
        if bursts:
            held = min(self.block.nitems_read(0), self._buffers.queue) + self._buffers.on_bus
            time.sleep(held / self.block.get_sample_rate(0) + _MARGIN)

    def faults(self) -> dict[str, int]:
        return {}
