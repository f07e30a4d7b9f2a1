# SPDX-License-Identifier: GPL-3.0-or-later
"""A flowgraph that survives a radio which does not start."""

from concurrent.futures import Future, wait
from threading import Thread

from gnuradio import gr

from .device import Device, StallError

_PATIENCE = 10.0  # seconds


class RadioGraph(gr.top_block):
    """Drivers make their streams in their block's start(). If that throws, GNU Radio logs the
    message, and then waits for the block for ever, deaf to Ctrl-C. So the device first starts
    alone, where we get the error, and the flowgraph then starts on a thread that we can leave.
    """

    def __init__(self, name: str, device: Device) -> None:
        super().__init__(name)
        self._device = device
        self._starting: Future[None] | None = None

    def start(self) -> None:
        self._device.try_start()
        self._starting = starting = Future[None]()

        def start() -> None:
            try:
                starting.set_result(gr.top_block.start(self))
            except Exception as error:
                starting.set_exception(error)

        try:
            Thread(target=start, daemon=True).start()
            wait([starting], _PATIENCE)
        except BaseException:
            wait([starting], 1)
            self.stop()
            self.wait()
            raise
        if not starting.done():
            raise StallError(f"the {self._device.kind} has not started within {_PATIENCE:g} s")
        starting.result()

    def _is_stuck(self) -> bool:
        return self._starting is not None and not self._starting.done()

    def stop(self) -> None:
        if not self._is_stuck():
            super().stop()

    def wait(self) -> None:
        if not self._is_stuck():
            super().wait()
