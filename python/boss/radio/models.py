# SPDX-License-Identifier: GPL-3.0-or-later
"""What we know of each radio that its driver does not tell, from reading that driver."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple


class Buffers(NamedTuple):
    """How a driver holds samples back. All are counted in samples."""

    flush: int = 0  # the zeros that push the end of a burst out
    tx_latency: int = 0  # from the host to the air, when no burst is waiting
    queue: int = 0  # the most that wait in the driver, which forgets them when it is closed
    on_bus: int = 0  # the most that have left the queue, and not yet the radio
    rx_latency: int = 0  # the most from the air to the host


def _hackrf_buffers(rate: float) -> Buffers:
    """Four transfers are always under way, with zeros if there is nothing to send."""
    transfer = 131072
    return Buffers(transfer, 4 * transfer, 15 * transfer, 4 * transfer, transfer)


def _pluto_buffers(rate: float) -> Buffers:
    """Newer drivers size a buffer for 1/60 s, and older ones send 4096. The kernel holds four."""
    size = max(4096, 1 << math.ceil(math.log2(rate / 60)))
    return Buffers(size, size, 0, 4 * size, size)


def _lime_buffers(rate: float) -> Buffers:
    """A transfer holds more packets at a higher rate, and 16 are under way. We set the queue."""
    transfer = 1020 * math.ceil((rate / 1e6 + 5) / 2)
    return Buffers(transfer, transfer, max(4 * transfer, round(rate / 10)), 16 * transfer, transfer)


def _hackrf_stages(gain_db: float) -> dict[str, float]:
    """The LNA has steps of 8 dB and the VGA of 2, which the driver's own split ignores."""
    amplifier = 14 * (gain_db > 51)
    lna = min(40, 8 * ((gain_db - amplifier) // 12))
    return {"AMP": amplifier, "LNA": lna, "VGA": 2 * round((gain_db - amplifier - lna) / 2)}


@dataclass(frozen=True, eq=False)
class Model:
    """A kind of radio. The defaults are what we assume of any."""

    name: str
    # Sets of names of gains and ports. A radio that has all of one set is of this model.
    # gr-soapy does not tell Python the driver's key, and `driver=remote` would hide it.
    marks: tuple[set[str], ...] = ()
    driver: str = ""
    module: str = "soapysdr-module-all on Debian"
    buffers: Callable[[float], Buffers] = lambda rate: Buffers()
    queue_argument: str | None = None  # the stream argument that sets the queue
    full_duplex: bool = True
    one_in_a_process: bool = False
    paired_chains: bool = False  # two receive channels need two that send, or none
    reports_overflows: bool | None = None  # None if we do not know
    ignores_lo_offset: bool = False
    least_rate: float = 0  # that its makers advise
    rx_stages: Callable[[float], dict[str, float]] | None = None
    gains_are_reductions: bool = False
    tx_attenuation: float = 0  # dB at a gain of 0, where that is too weak to be meant
    bands: Mapping[str, tuple[float, float]] = field(default_factory=dict)  # of its ports, in Hz


def _lime(name: str, mark: str, **bands: tuple[float, float]) -> Model:
    return Model(
        name,
        ({"PAD", "IAMP", mark}, {"TIA", "LNA", "PGA", mark}),
        "lime",
        "soapysdr-module-lms7 on Debian",
        _lime_buffers,
        "bufferLength",
        reports_overflows=False,
        ignores_lo_offset=True,
        bands=bands,
    )


_LOW, _HIGH = (30e6, 1.9e9), (2e9, 2.6e9)

USRP = Model("USRP", reports_overflows=True)
B210 = Model("B210", reports_overflows=True, paired_chains=True)
SOAPY_MODELS = (
    Model(
        "HackRF",
        ({"AMP", "VGA"},),
        "hackrf",
        "soapysdr-module-hackrf on Debian",
        _hackrf_buffers,
        full_duplex=False,
        reports_overflows=True,
        least_rate=8e6,
        rx_stages=_hackrf_stages,
    ),
    Model(
        "Pluto",
        ({"PGA", "A"}, {"PGA", "A_BALANCED"}),
        "plutosdr",
        "SoapyPlutoSDR, which Debian 12 lacks, so build it from its source",
        _pluto_buffers,
        one_in_a_process=True,
        reports_overflows=False,
        tx_attenuation=89,
    ),
    _lime("LimeSDR Mini", "Auto", BAND1=_HIGH, BAND2=_LOW, LNAH=_HIGH, LNAW=(7e8, 9e8)),
    _lime(
        "LimeSDR", "NONE", BAND1=_LOW, BAND2=_HIGH, LNAL=(7e8, 9e8), LNAH=_HIGH, LNAW=(7e8, 2.6e9)
    ),
    Model(
        "RTL-SDR",
        ({"TUNER"},),
        "rtlsdr",
        "soapysdr-module-rtlsdr on Debian",
        lambda rate: Buffers(rx_latency=131072),
        reports_overflows=True,
    ),
    Model(
        "SDRplay",
        ({"IFGR", "RFGR"},),
        "sdrplay",
        "SoapySDRPlay3, which Debian lacks, so build it from its source",
        lambda rate: Buffers(rx_latency=65536),
        reports_overflows=True,
        gains_are_reductions=True,
    ),
)
# No driver that we know has longer buffers than the HackRF's.
OTHER_SOAPY = Model(
    "radio", buffers=lambda rate: _hackrf_buffers(rate)._replace(tx_latency=0, rx_latency=0)
)


def soapy_model(names: Collection[str]) -> Model:
    """The model that has gains and ports of these names."""
    fitting = (one for one in SOAPY_MODELS if any(marks <= set(names) for marks in one.marks))
    return next(fitting, OTHER_SOAPY)


def module_for(driver: str) -> str:
    """What to install for a Soapy driver."""
    return next((one for one in SOAPY_MODELS if one.driver == driver), OTHER_SOAPY).module
