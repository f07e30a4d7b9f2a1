# SPDX-License-Identifier: GPL-3.0-or-later
"""Makes a block that is written in Python live as long as its flowgraph, and no longer.

GNU Radio does neither. A flowgraph holds only a block's C++ half, which crashes once the Python
half has gone. And a hierarchical block with message ports points to itself, so it is never freed.
Every block of ours derives from `Kept` or `HierBlock`.
"""

import gc
import sys
import threading
from contextlib import suppress
from typing import Any

from gnuradio import gr

from .._runtime import owners

_GNURADIO_CONNECT = gr.hier_block2.__module__
_orphans: list["_Keeper"] = []  # whose Python graphs have gone, while C++ still uses them
_sweeping = threading.Lock()


class _Keeper:
    """Holds the blocks of one graph for as long as the graph's C++ half is in use."""

    def __init__(self, graph: Any) -> None:
        # No other graph can use a top block, and it must stop before its blocks are freed.
        self.graph: Any = None if isinstance(graph, gr.top_block) else graph._impl
        self.blocks: dict[int, Kept] = {}
        self.disconnected: set[int] = set()
        self.own_edges: list[tuple[Any, ...]] = []  # to and from the graph's own message ports
        self.own_pointers = 0  # to the graph, which GNU Radio has stored for those edges

    @staticmethod
    def of(graph: Any) -> "_Keeper":
        if "_boss_keeper" not in vars(graph):
            graph._boss_keeper = _Keeper(graph)
        keeper: _Keeper = graph._boss_keeper
        return keeper

    def note(self, block: "Kept", connects: bool) -> None:
        self.blocks[id(block)] = block
        (self.disconnected.discard if connects else self.disconnected.add)(id(block))
        # A block that was disconnected runs on until unlock(), so it goes at a later call.
        for key in self.disconnected - {id(block)}:
            if not self.blocks[key]._is_in_use():
                self.disconnected.remove(key)
                del self.blocks[key]

    def is_in_use(self) -> bool:
        return owners(self.graph) > 1 + self.own_pointers

    def take_apart(self) -> None:
        for edge in self.own_edges:
            # For an input this fails, but only after the edge has been removed.
            with suppress(RuntimeError, ValueError):
                self.graph.primitive_msg_disconnect(*edge)
        self.graph.disconnect_all()

    def __del__(self, is_finalizing: Any = sys.is_finalizing) -> None:
        if not is_finalizing():
            if self.graph is not None:
                _orphans.append(self)
            _sweep()


def _sweep(*gc_details: object) -> None:
    if not _orphans or not _sweeping.acquire(blocking=False):
        return
    try:
        while keeper := next((one for one in _orphans if not one.is_in_use()), None):
            _orphans.remove(keeper)
            keeper.take_apart()
            del keeper  # which may leave further orphans
    finally:
        _sweeping.release()


# The collector finalizes a flowgraph's objects before it frees any of them.
gc.callbacks.append(_sweep)


class Kept:
    """Goes before a GNU Radio class among a block's bases. The graphs that use it then hold it."""

    def to_basic_block(self) -> Any:
        """GNU Radio calls this on both ends of every connection."""
        # It does not say for which graph, but its caller's variables do.
        frame: Any = sys._getframe(1)
        while frame and frame.f_globals.get("__name__") == _GNURADIO_CONNECT:
            graph, call = frame.f_locals.get("self"), frame.f_locals.get("func")
            if call and graph is not self:
                _Keeper.of(graph).note(self, "disconnect" not in call.__name__)
            frame = None if call else frame.f_back
        return self._native()

    def _native(self) -> Any:
        members = vars(self)
        return members["gateway" if "gateway" in members else "_impl"].to_basic_block()

    def _is_in_use(self) -> bool:
        keeper = vars(self).get("_boss_keeper")
        return keeper.is_in_use() if keeper else owners(self._native()) > 1


class HierBlock(Kept, gr.hier_block2):
    """A hierarchical block that is freed, although it has message ports."""

    def msg_connect(self, *endpoints: Any) -> None:
        """As GNU Radio's, which takes two (block, port) pairs or their four values."""
        keeper, before = _Keeper.of(self), owners(self._impl)
        super().msg_connect(*endpoints)
        if added := owners(self._impl) - before:
            ends = endpoints if len(endpoints) == 4 else (*endpoints[0], *endpoints[1])
            source, out, sink, into = ends
            keeper.own_edges.append((source.to_basic_block(), out, sink.to_basic_block(), into))
            keeper.own_pointers += added

    def msg_disconnect(self, *endpoints: Any) -> None:
        """As GNU Radio's."""
        before = owners(self._impl)
        try:
            super().msg_disconnect(*endpoints)
        finally:
            _Keeper.of(self).own_pointers -= before - owners(self._impl)
