# SPDX-License-Identifier: GPL-3.0-or-later
from typing import Any

from gnuradio import gr

def owners(block: Any) -> int: ...

class buffer_watch(gr.block):
    def __init__(self, watched: Any) -> None: ...
    def take(self) -> tuple[int, bytes, int]: ...
