# SPDX-License-Identifier: GPL-3.0-or-later
"""gr-soapy's blocks, set up as the commands set them up, for any radio in a flowgraph."""

import warnings

from ..blocks.hierarchical import stream_ports
from ..blocks.lifetime import HierBlock
from ..errors import InputError
from ..tuning import check_finite
from .device import Radio
from .soapy import Soapy


class _SoapyBlock(HierBlock):
    def __init__(self, direction: str, radio: Radio, sample_rate: float) -> None:
        check_finite(sample_rate=sample_rate, frequency=radio.frequency, gain_db=radio.gain_db)
        self._device = device = Soapy(radio, sample_rate, direction)
        # The blocks around this one are built for the rate that was asked for.
        if abs((real := device.settings()["sample_rate"]) - sample_rate) > 1e-5 * real:
            raise InputError(
                f"this radio cannot make {sample_rate:.10g} S/s; the nearest is {real:.10g} S/s"
            )
        device.try_start()
        sends = direction == "tx"
        super().__init__(
            f"boss_soapy_{direction}", stream_ports(int(sends)), stream_ports(1 - sends)
        )
        self.connect(*((self, device.block) if sends else (device.block, self)))

    def set_frequency(self, frequency: float) -> None:
        """Warns of a frequency that the radio lacks, and keeps the last."""
        try:
            self._device.set_frequency(frequency)
        except InputError as error:
            warnings.warn(str(error), stacklevel=2)

    def set_gain(self, gain_db: float) -> None:
        """Warns of a gain that the radio lacks, and keeps the last."""
        try:
            self._device.set_gain(gain_db)
        except InputError as error:
            warnings.warn(str(error), stacklevel=2)


class soapy_source(_SoapyBlock):
    """Samples from the Soapy radio at `address`. Without `antenna`, the frequency chooses."""

    def __init__(
        self, address: str, sample_rate: float, frequency: float, gain_db: float, antenna: str = ""
    ) -> None:
        super().__init__("rx", Radio(address, frequency, gain_db, antenna or None), sample_rate)


class soapy_sink(_SoapyBlock):
    """Samples to the Soapy radio at `address`. Without `antenna`, the frequency chooses."""

    def __init__(
        self, address: str, sample_rate: float, frequency: float, gain_db: float, antenna: str = ""
    ) -> None:
        super().__init__("tx", Radio(address, frequency, gain_db, antenna or None), sample_rate)
