# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
from gnuradio import gr
from numpy.typing import NDArray

class PacedSource(gr.sync_block):
    def __init__(
        self, samples: NDArray[np.complex64], rate: float, chunk: int, total: int
    ) -> None: ...
    def stamps(self) -> list[tuple[int, float]]: ...

class ArrivalClock(gr.block):
    def __init__(self) -> None: ...
    def stamps(self) -> list[tuple[int, float]]: ...
