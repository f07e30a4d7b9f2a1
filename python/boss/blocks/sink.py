# SPDX-License-Identifier: GPL-3.0-or-later
"""Hands a flowgraph's packets to Python."""

from collections.abc import Callable
from typing import Any

import pmt
from gnuradio import gr

from ..packets import Packet, packet_from_pdu
from .lifetime import Kept


class packet_sink(Kept, gr.basic_block):
    """Calls `callback` with a Packet for each PDU that comes to the port "pdus"."""

    def __init__(self, callback: Callable[[Packet], object]) -> None:
        super().__init__("boss_packet_sink", None, None)
        self._callback = callback
        self._port = pmt.intern("pdus")
        self.message_port_register_in(self._port)
        self.set_msg_handler(self._port, self._handle_pdu)

    def _handle_pdu(self, pdu: Any) -> None:
        self._callback(packet_from_pdu(pdu))

    def stop(self) -> bool:
        # The news that the sender has ended can overtake its last PDUs.
        while (pdu := self.delete_head_nowait(self._port)) is not None:
            self._handle_pdu(pdu)
        return True
