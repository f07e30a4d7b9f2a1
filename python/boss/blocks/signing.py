# SPDX-License-Identifier: GPL-3.0-or-later
"""The modem's header in a flowgraph."""

from typing import Any

import pmt
from gnuradio import gr

from ..packets import bytes_in
from ..protocol.stations import Station
from .lifetime import Kept

_FROM_HOST, _TO_LINK = pmt.intern("from_host"), pmt.intern("to_link")
_FROM_LINK, _TO_HOST = pmt.intern("from_link"), pmt.intern("to_host")


def _with_payload(message: Any, payload: bytes) -> Any:
    has_meta = pmt.is_pair(message) and not pmt.is_symbol(pmt.car(message))
    vector = pmt.init_u8vector(len(payload), list(payload))
    return pmt.cons(pmt.car(message) if has_meta else pmt.PMT_NIL, vector)


class station(Kept, gr.basic_block):
    """Ignores its own transmissions, and talks to `gr_boss modem`.

    PDUs or text on "from_host" leave "to_link" with a header of 4 bytes. Those of other stations
    on "from_link" leave "to_host" without it. Metadata stays.
    """

    def __init__(self) -> None:
        super().__init__("boss_station", None, None)
        self._station = Station()
        for port, handler in ((_FROM_HOST, self._send), (_FROM_LINK, self._receive)):
            self.message_port_register_in(port)
            self.set_msg_handler(port, handler)
        for port in (_TO_LINK, _TO_HOST):
            self.message_port_register_out(port)

    def counters(self) -> dict[str, int]:
        """echoes and foreign_packets, so far."""
        return dict(self._station.counts)

    def _send(self, message: Any) -> None:
        # Anything else goes on as it is, for the transmitter to name and count.
        if frame := bytes_in(message):
            message = _with_payload(message, self._station.pack(frame))
        self.message_port_pub(_TO_LINK, message)

    def _receive(self, pdu: Any) -> None:
        if frame := self._station.unpack(bytes_in(pdu) or b""):
            self.message_port_pub(_TO_HOST, _with_payload(pdu, frame))
