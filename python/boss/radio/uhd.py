# SPDX-License-Identifier: GPL-3.0-or-later
"""USRPs, through gr-uhd."""

import time
from dataclasses import replace
from typing import Any

from gnuradio import blocks, gr

from ..errors import InputError
from .addresses import usrp_address
from .device import (
    Radio,
    Watchdog,
    address_pairs,
    check_choice,
    check_frequency,
    check_gain,
    starting,
    too_many_antennas,
)
from .models import B210, USRP
from .uhd_events import SinkEvents

__all__ = ["Radio", "Usrp", "UsrpSink", "open_usrp", "read_back", "usrp_address"]

_KIND = "USRP"
_LOCK_PATIENCE = 30.0  # seconds, as in UHD's own examples
_ACK_PATIENCE = 2.0  # seconds; a burst that is dropped is not acknowledged
_LENGTH_TAG = "burst_length"


def open_usrp(radio: Radio, direction: str, sample_rate: float) -> Any:
    """A tuned gr-uhd sink ("tx") or source ("rx"). Its rate is the nearest that it can make."""
    return _open(radio, direction, sample_rate, radio.antennas if direction == "rx" else 1)


def _open(radio: Radio, direction: str, sample_rate: float, channel_count: int) -> Any:
    address = usrp_address(radio.address)
    try:
        from gnuradio import uhd
    except ImportError as error:
        raise OSError(f"this GNU Radio has no gr-uhd, which USRPs need: {error}") from error

    channels = list(range(channel_count))
    try:
        if direction == "tx":
            # The rest of a late or broken burst would only cost airtime.
            stream = uhd.stream_args("fc32", args="underflow_policy=next_burst", channels=channels)
            # Without a length tag, a sink of several channels times its first burst, which is
            # then late. With one, an untimed burst would inherit the time of the one before.
            usrp = uhd.usrp_sink(address, stream, _LENGTH_TAG if channel_count > 1 else "")
        else:
            usrp = uhd.usrp_source(address, uhd.stream_args("fc32", channels=channels))
        _check_product(usrp, address)
        _check_channels(usrp, channels)
        _set_clock(usrp, radio.clock_source)
        usrp.set_samp_rate(sample_rate)
        for channel in channels:
            settings = replace(radio, gain_db=0) if direction == "tx" and channel else radio
            _tune(usrp, channel, settings, uhd.tune_request(radio.frequency, radio.lo_offset))
    except RuntimeError as error:
        if "No devices found" in str(error):
            raise OSError(
                f"no USRP answers at {address!r}; check its power, cable and address, "
                "and that no other program has it open"
            ) from error
        raise OSError(f"the USRP at {address!r} failed: {error}") from error
    return usrp


def _check_product(usrp: Any, address: str) -> None:
    """The finders of the B200 and N200 series ignore product=."""
    if wanted := address_pairs(address).get("product"):
        found = usrp.get_usrp_info(0)["mboard_id"]
        # An N210 calls itself N210r4, and an N310 ni-n3xx-SERIAL in some releases.
        if found[:2].lower() in ("b2", "n2") and found.partition("r")[0].lower() != wanted.lower():
            raise InputError(
                f"the USRP that answers is a {found}, not a {wanted}; name yours by serial="
            )


def _check_channels(usrp: Any, channels: list[int]) -> None:
    for channel in channels[1:]:
        try:
            usrp.get_antenna(channel)
        except (RuntimeError, IndexError):
            raise too_many_antennas(_KIND, len(channels), channel) from None


def _set_clock(usrp: Any, source: str | None) -> None:
    if source is None:
        return
    check_choice(_KIND, "clock source", source, usrp.get_clock_sources(0))
    for board in range(usrp.get_num_mboards()):
        usrp.set_clock_source(source, board)
        if source == "internal" or "ref_locked" not in usrp.get_mboard_sensor_names(board):
            continue
        deadline = time.monotonic() + _LOCK_PATIENCE
        while not usrp.get_mboard_sensor("ref_locked", board).to_bool():
            if time.monotonic() > deadline:
                raise OSError(
                    f"the USRP does not lock to its {source} clock within {_LOCK_PATIENCE:g} s; "
                    "is one connected?"
                )
            time.sleep(0.05)


def _tune(usrp: Any, channel: int, radio: Radio, request: Any) -> None:
    if radio.antenna is not None:
        check_choice(_KIND, "antenna", radio.antenna, usrp.get_antennas(channel))
        usrp.set_antenna(radio.antenna, channel)
    usrp.set_center_freq(request, channel)
    check_frequency(_KIND, radio.frequency, usrp.get_center_freq(channel))
    gains = usrp.get_gain_range(channel)
    check_gain(_KIND, radio.gain_db, gains.start(), gains.stop())
    usrp.set_gain(radio.gain_db, channel)


def read_back(usrp: Any) -> dict[str, Any]:
    """The settings that the device really has."""
    return {
        "sample_rate": usrp.get_samp_rate(),
        "frequency": usrp.get_center_freq(0),
        "gain_db": usrp.get_gain(0),
        "antenna": usrp.get_antenna(0),
    }


class Usrp:
    """A `Device`."""

    kind = _KIND

    def __init__(self, radio: Radio, sample_rate: float, direction: str = "rx") -> None:
        self.block = open_usrp(radio, direction, sample_rate)
        self.model = B210 if self.block.get_usrp_info(0)["mboard_id"] == "B210" else USRP

    def try_start(self) -> None:
        with starting(self.kind):
            self.block.start()
            self.block.stop()

    def settings(self) -> dict[str, Any]:
        return read_back(self.block)


class UsrpSink(Usrp):
    """A `Sink`. `radio.antennas` are those that receive meanwhile."""

    keeps_time = True

    def __init__(self, radio: Radio, sample_rate: float) -> None:
        super().__init__(radio, sample_rate, "tx")
        self.framing: dict[str, Any] = {}
        self._paired = self.model.paired_chains and radio.antennas == 2
        if self._paired:
            self.block = _open(radio, "tx", sample_rate, 2)
            self.framing = {"length_tag": _LENGTH_TAG}
        self._events = SinkEvents()

    def try_start(self) -> None:
        # This sends nothing. stop() would send an empty burst, which is acknowledged too.
        with starting(self.kind):
            self.block.start()

    def now(self) -> float:
        return float(self.block.get_time_now().get_real_secs())

    def watch(self, graph: Any) -> None:
        graph.msg_connect(self.block, "async_msgs", self._events, "events")
        if self._paired:
            graph.connect(blocks.null_source(gr.sizeof_gr_complex), (self.block, 1))

    def expect(self, seconds: float) -> None:
        self._events.expect(seconds)

    def wait_until_sent(self, bursts: int) -> None:
        events = self._events
        watchdog = Watchdog(self.kind, lambda: events.events)
        while events.acknowledged < bursts and watchdog.quiet_seconds() < _ACK_PATIENCE:
            time.sleep(0.05)

    def faults(self) -> dict[str, int]:
        return dict(self._events.faults)
