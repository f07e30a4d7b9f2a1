# SPDX-License-Identifier: GPL-3.0-or-later
"""A Python function between frame_sync and the decoder."""

import sys
import traceback
from collections.abc import Callable
from typing import Any

import numpy as np
import pmt
from gnuradio import gr
from gnuradio.gr.gateway import py_io_signature
from numpy.typing import ArrayLike

from .. import _phy
from ..channels import _whole
from ..errors import InputError, worth_telling
from ..frames import Frame, Symbols
from ..link import Link, check_link
from .lifetime import Kept

_FRAME, _TAPS = pmt.intern("boss_frame"), pmt.intern("ofdm_sync_chan_taps")
_SYMBOLS = pmt.intern("symbols")


class frame_tap(Kept, gr.basic_block):
    """Calls `callback` with each `Frame` from a frame_sync, and then passes the frame on.

    Gains that it returns become the tag "ofdm_sync_chan_taps", and changes to the frame's cells
    go on too. The outputs may stay unconnected.
    """

    def __init__(
        self, link: Link, callback: Callable[[Frame], ArrayLike | None], antennas: int = 1
    ) -> None:
        check_link(link)
        if link.waveform == "msk":
            raise InputError("the link's waveform is MSK, and only frames of OFDM can be laid open")
        if not callable(callback):
            raise TypeError(f"callback is {callback!r}; it must be a function of a boss.Frame")
        antennas = _whole("antennas", antennas, _phy.MAX_ANTENNAS, least=1)
        symbol = (np.complex64, link.fft_len)
        super().__init__(
            "boss_frame_tap", [symbol] * antennas, py_io_signature(0, antennas, [symbol])
        )
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._link, self._callback, self._antennas = link, callback, antennas
        self._counts = {"frames": 0, "failures": 0}
        self.start()

    def counters(self) -> dict[str, int]:
        """frames, and the failures among them, for which the callback raised an exception."""
        return dict(self._counts)

    def start(self) -> bool:
        # The symbols that are held, of which the first `_ready` may leave, and their tags as
        # (place among them, antenna, key, value).
        self._held: Symbols = np.empty((self._antennas, 0, self._link.fft_len), np.complex64)
        self._ready = 0
        self._tags: list[tuple[int, int, Any, Any]] = []
        return True

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [0 if self._ready else 1] * ninputs

    def general_work(self, inputs: list[Symbols], outputs: list[Symbols]) -> int:
        if not self._ready:
            self._take(inputs)
            self._finish_frames()
        count = min([self._ready, *map(len, outputs)])
        for output, symbols in zip(outputs, self._held, strict=False):
            output[:count] = symbols[:count]
        for place, antenna, key, value in self._tags:
            if place < count and antenna < len(outputs):
                self.add_item_tag(antenna, self.nitems_written(antenna) + place, key, value)
        self._tags = [(tag[0] - count, *tag[1:]) for tag in self._tags if tag[0] >= count]
        self._held, self._ready = self._held[:, count:], self._ready - count
        return count

    def _take(self, inputs: list[Symbols]) -> None:
        count = min(map(len, inputs))
        for antenna in range(self._antennas):
            shift = self._held.shape[1] - self.nitems_read(antenna)
            tags = self.get_tags_in_window(antenna, 0, count)
            self._tags += [(tag.offset + shift, antenna, tag.key, tag.value) for tag in tags]
        self._held = np.concatenate([self._held, [symbols[:count] for symbols in inputs]], axis=1)
        self.consume_each(count)

    def _finish_frames(self) -> None:
        """Lets all go that lies before the first incomplete frame."""
        self._ready = self._held.shape[1]
        for place, antenna, key, value in list(self._tags):
            if antenna == 0 and pmt.eq(key, _FRAME):
                symbols = (
                    pmt.dict_ref(value, _SYMBOLS, pmt.PMT_NIL) if pmt.is_dict(value) else value
                )
                end = place + (pmt.to_long(symbols) if pmt.is_integer(symbols) else 0)
                if end > self._ready:
                    self._ready = place
                    return
                self._counts["frames"] += 1
                try:
                    self._offer(value, place, end)
                except Exception:  # It would end this block's thread, and hang the flowgraph.
                    self._counts["failures"] += 1
                    if worth_telling(self._counts["failures"]):
                        text = f"a frame goes on as it came:\n{traceback.format_exc()}"
                        print(f"boss_frame_tap: error: {text}", end="", file=sys.stderr, flush=True)

    def _offer(self, tag: Any, first: int, end: int) -> None:
        bins = self._held[:, first:end]
        found = _phy.tagged_frame(self._link, tag, self._antennas, np.ascontiguousarray(bins))
        frame = Frame(found, self._link)
        used = frame.carriers + self._link.fft_len // 2
        if (gains := self._callback(frame)) is not None:
            taps = np.zeros((self._antennas, self._link.fft_len), np.complex64)
            taps[:, used] = frame._checked(gains)
            self._tags = [
                t for t in self._tags if not (first <= t[0] < end and pmt.eq(t[2], _TAPS))
            ]
            for antenna, row in enumerate(taps):
                value = pmt.init_c32vector(len(row), row.tolist())
                self._tags.append((first + found.first_body_symbol, antenna, _TAPS, value))
        bins[..., used] = found.bins().reshape(bins.shape)[..., used]
