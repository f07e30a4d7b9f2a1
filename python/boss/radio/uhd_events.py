# SPDX-License-Identifier: GPL-3.0-or-later
"""Counts what a USRP reports of its bursts."""

import math
import threading
from collections import deque
from typing import Any

import pmt
from gnuradio import gr

_REMEMBERED = 1 << 16  # bursts


class SinkEvents(gr.basic_block):
    """Takes a USRP sink's "async_msgs" on the port "events"."""

    def __init__(self) -> None:
        super().__init__("usrp_events", None, None)
        self.faults = {"underflows": 0, "late_bursts": 0, "sequence_errors": 0}
        self.acknowledged = self.events = 0
        self._due: deque[float] = deque(maxlen=_REMEMBERED)
        self._lock = threading.Lock()
        self.message_port_register_in(pmt.intern("events"))
        self.set_msg_handler(pmt.intern("events"), self._on_event)

    def expect(self, seconds: float) -> None:
        """Notes the tx_time of the next burst."""
        with self._lock:
            self._due.append(seconds)

    def _settle(self, seconds: float) -> int:
        """Forgets the bursts that were due before then, and returns their number."""
        count = 0
        with self._lock:
            while self._due and self._due[0] < seconds:
                self._due.popleft()
                count += 1
        return count

    def _on_event(self, message: Any) -> None:
        # A silent second channel reports each event again.
        channel = pmt.dict_ref(pmt.cdr(message), pmt.intern("channel"), pmt.PMT_NIL)
        if not pmt.is_null(channel) and pmt.to_python(channel):
            return
        codes = pmt.dict_ref(pmt.cdr(message), pmt.intern("event_code"), pmt.PMT_NIL)
        when = pmt.dict_ref(pmt.cdr(message), pmt.intern("time_spec"), pmt.PMT_NIL)
        seconds = sum(pmt.to_python(when)) if pmt.is_pair(when) else math.inf
        for code in (str(pmt.nth(i, codes)) for i in range(pmt.length(codes))):
            if code == "time_error":
                # Each late packet is reported, and a burst has many.
                self.faults["late_bursts"] += self._settle(seconds)
            elif code.startswith("seq_error"):
                self.faults["sequence_errors"] += 1
            elif code.startswith("underflow"):
                self.faults["underflows"] += 1
                self._settle(seconds)
            elif code == "burst_ack":
                self.acknowledged += 1
                self._settle(seconds)
        self.events += 1
