# SPDX-License-Identifier: GPL-3.0-or-later
"""The two ends of selective repeat: segments that await their acknowledgement, or their turn."""

from dataclasses import dataclass

from .reliable_packets import WINDOW, unwrap


@dataclass
class Segment:
    number: int
    frames: list[bytes]
    tries: int = 0
    # Of the packet that last carried it.
    serial: int = 0
    mcs: int = 0
    lost: bool = False


class SendWindow:
    def __init__(self) -> None:
        self._segments: dict[int, Segment] = {}  # in their order
        self._next = 0
        self._expected = 0  # by the receiver, when it last said so
        self._held: dict[int, int] = {}  # the frames in each segment that it has not delivered

    @property
    def oldest(self) -> int:
        return next(iter(self._segments), self._next)

    @property
    def has_room(self) -> bool:
        return self._next - self.oldest < WINDOW

    @property
    def receiver_waits_in_vain(self) -> bool:
        """Whether it may hold segments back for one that was given up."""
        return self._expected < self.oldest

    def add(self, frames: list[bytes]) -> Segment:
        segment = self._segments[self._next] = Segment(self._next, frames)
        self._next += 1
        return segment

    def first_lost(self) -> Segment | None:
        return next((one for one in self._segments.values() if one.lost), None)

    def acknowledge(self, expected: int, held: int, heard_serial: int) -> list[Segment]:
        """Returns the segments whose fate this tells, in the order in which they were sent.

        One is lost if a later packet has been heard, so most losses need no timer.
        """
        expected = unwrap(expected, 16, self.oldest)
        if expected > self._next:
            return []
        self._expected = max(self._expected, expected)
        settled = []
        for number, segment in list(self._segments.items()):
            if number < expected or held >> (number - expected) & 1:
                segment.lost = False
                settled.append(self._segments.pop(number))
                self._held[number] = len(segment.frames)
            elif segment.serial <= heard_serial and not segment.lost:
                segment.lost = True
                settled.append(segment)
        self._held = {n: frames for n, frames in self._held.items() if n >= self._expected}
        return sorted(settled, key=lambda segment: segment.serial)

    def give_up(self, segment: Segment) -> int:
        """Returns the number of its frames."""
        return len(self._segments.pop(segment.number).frames)

    def give_up_all(self) -> int:
        """Returns the number of frames that are not known to be delivered."""
        self._expected, held, self._held = self._next, self._held, {}
        return sum(held.values()) + sum(map(self.give_up, list(self._segments.values())))


class ReceiveWindow:
    """Its methods return the frames that are now due, in order and once."""

    def __init__(self, oldest: int) -> None:
        self.expected = oldest
        self._held: dict[int, list[bytes]] = {}

    @property
    def held(self) -> int:
        """As in the header."""
        return sum(1 << (number - self.expected) for number in self._held)

    def take(self, oldest: int, offset: int, frames: list[bytes]) -> list[bytes]:
        """Takes these fields of any packet, with its segment's frames if it has any."""
        oldest = unwrap(oldest, 32, self.expected)
        if frames and oldest + offset >= self.expected:
            self._held[oldest + offset] = frames
        return self._release(oldest)

    def stop_waiting(self) -> tuple[list[bytes], int]:
        """Also returns how many segments it goes without."""
        end = max(self._held, default=self.expected - 1) + 1
        missing = end - self.expected - len(self._held)
        return self._release(end), missing

    def _release(self, oldest: int) -> list[bytes]:
        self.expected = max(self.expected, oldest)
        frames = []
        for number in sorted(self._held):
            if number > self.expected:
                break
            frames += self._held.pop(number)
            self.expected = max(self.expected, number + 1)
        return frames
