# SPDX-License-Identifier: GPL-3.0-or-later
"""The frames that wait for the link, in a queue for each flow."""

from collections import deque
from collections.abc import Hashable
from dataclasses import dataclass, field

from ..protocol.frames import Frame


@dataclass(eq=False)
class _Flow:
    key: Hashable
    credit: int  # bytes
    size: int = 0
    frames: deque[Frame] = field(default_factory=deque)


class FlowQueue:
    """A `Backlog` with the scheduler of RFC 8290, which not every kernel has.

    Flows take turns of `quantum` bytes, and one that had nothing waiting goes first.
    """

    def __init__(self, quantum: int) -> None:
        self._quantum = quantum
        self._flows: dict[Hashable, _Flow] = {}
        self._sparse: deque[_Flow] = deque()
        self._busy: deque[_Flow] = deque()
        self.frames = self.size = 0

    def waiting(self, key: Hashable) -> tuple[int, int]:
        """The frames and the bytes of one flow."""
        flow = self._flows.get(key)
        return (len(flow.frames), flow.size) if flow else (0, 0)

    def add(self, frame: Frame) -> None:
        if not (flow := self._flows.get(frame.flow)):
            flow = self._flows[frame.flow] = _Flow(frame.flow, self._quantum)
            self._sparse.append(flow)
        flow.frames.append(frame)
        self._count(flow, 1, frame)

    def peek(self) -> Frame | None:
        flow = self._next_flow()
        return flow.frames[0] if flow else None

    def pop(self) -> Frame:
        flow = self._next_flow()
        assert flow
        frame = flow.frames.popleft()
        flow.credit -= len(frame.data)
        self._count(flow, -1, frame)
        return frame

    def next_to_drop(self) -> Frame:
        """The oldest frame of the flow that holds most, whose sender so learns of it soonest."""
        return max(reversed(self._flows.values()), key=lambda flow: flow.size).frames[0]

    def drop(self, key: Hashable) -> None:
        """Drops this flow's oldest frame."""
        flow = self._flows[key]
        self._count(flow, -1, flow.frames.popleft())
        if not flow.frames:
            # A flood of new flows must not leave their empty queues behind.
            del self._flows[flow.key]
            (self._sparse if flow in self._sparse else self._busy).remove(flow)

    def _count(self, flow: _Flow, sign: int, frame: Frame) -> None:
        flow.size += sign * len(frame.data)
        self.size += sign * len(frame.data)
        self.frames += sign

    def _next_flow(self) -> _Flow | None:
        while flows := self._sparse or self._busy:
            flow = flows[0]
            if flow.frames and flow.credit > 0:
                return flow
            flows.popleft()
            if flow.credit <= 0:
                flow.credit += self._quantum
                self._busy.append(flow)
            elif flows is self._sparse and self._busy:
                # Or a flow could be first for ever, by sending one frame at a time.
                self._busy.append(flow)
            else:
                del self._flows[flow.key]
        return None
