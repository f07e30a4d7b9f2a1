# SPDX-License-Identifier: GPL-3.0-or-later
"""A conversation in a widget. Importing this loads Qt."""

from __future__ import annotations

import unicodedata
from collections import deque
from typing import TYPE_CHECKING, Any

import pmt
from gnuradio import gr
from PyQt5 import QtCore, QtWidgets

from ..link import check_link
from ..packets import bytes_in, pdu_from_payload
from ..protocol.stations import HEADER_BYTES, room_after
from .lifetime import Kept
from .window import make_room

if TYPE_CHECKING:
    from ..link import Link

_PDUS = pmt.intern("pdus")
_LINE_NAME = "boss_chat_line"
_KEPT_LINES = 5000
_REFRESH_MS = 50
_WINDOW_SIZE = (800, 500)


def _one_line(payload: bytes) -> str:
    """Keeps a sender from starting a line that looks like the reader's own."""
    return "".join(
        ascii(letter)[1:-1] if unicodedata.category(letter) in ("Cc", "Zl", "Zp") else letter
        for letter in payload.decode(errors="backslashreplace")
    )


class ChatBox(Kept, gr.basic_block):
    """See `boss.chat_box`."""

    def __init__(self, link: Link, title: str) -> None:
        check_link(link)
        # A station block may add its header.
        self._longest = room_after(HEADER_BYTES, link)
        super().__init__("boss_chat_box", None, None)
        self._arrived: deque[bytes] = deque(maxlen=_KEPT_LINES)
        self.message_port_register_in(_PDUS)
        self.set_msg_handler(_PDUS, self._handle_pdu)
        self.message_port_register_out(_PDUS)

        self.widget = QtWidgets.QGroupBox(title.replace("&", "&&"))
        self.log = QtWidgets.QPlainTextEdit()
        self.log.setReadOnly(True)
        self.log.setFocusPolicy(QtCore.Qt.FocusPolicy.ClickFocus)
        self.log.setMaximumBlockCount(_KEPT_LINES)
        self.line = QtWidgets.QLineEdit()
        self.line.setObjectName(_LINE_NAME)
        self.line.setPlaceholderText("Type a message and press Enter")
        self.line.returnPressed.connect(self._send)
        layout = QtWidgets.QVBoxLayout(self.widget)
        layout.addWidget(self.log)
        layout.addWidget(self.line)
        # Only Qt's own thread may touch a widget.
        self._timer = QtCore.QTimer(self.widget)
        self._timer.timeout.connect(self._show_arrived)
        self._timer.start(_REFRESH_MS)
        QtCore.QTimer.singleShot(0, self._open)

    def _open(self) -> None:
        make_room(self.widget, _WINDOW_SIZE)
        # Companion's window would give the keyboard to its scroll area.
        top = self.widget.window()
        lines = top.findChildren(QtWidgets.QLineEdit, _LINE_NAME)
        corners = {line: line.mapTo(top, QtCore.QPoint()) for line in lines}
        min(lines, key=lambda line: (corners[line].y(), corners[line].x())).setFocus()

    def _handle_pdu(self, pdu: Any) -> None:
        if payload := bytes_in(pdu):
            self._arrived.append(payload)

    def _show_arrived(self) -> None:
        for _ in range(len(self._arrived)):
            self.log.appendPlainText(f"them: {_one_line(self._arrived.popleft())}")

    def _send(self) -> None:
        payload = self.line.text().encode(errors="replace")
        if len(payload) > self._longest:
            self.log.appendPlainText(f"not sent: {len(payload)} bytes, where {self._longest} fit")
        elif payload:
            self.message_port_pub(_PDUS, pdu_from_payload(payload))
            self.log.appendPlainText(f"you: {_one_line(payload)}")
            self.line.clear()
