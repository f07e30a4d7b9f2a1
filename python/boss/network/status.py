# SPDX-License-Identifier: GPL-3.0-or-later
"""One line that says how each direction of the link is doing."""

from collections import deque

from ..protocol.frames import Direction

_AVERAGED = 3  # intervals between lines; a burst of the lowest rate can be longer than one


def _speed(bits_per_second: float) -> str:
    if bits_per_second >= 999_500:
        return f"{bits_per_second / 1e6:.2f} Mb/s"
    return f"{bits_per_second / 1e3:.{0 if bits_per_second >= 9950 else 1}f} kb/s"


class StatusLine:
    def __init__(self, outward: Direction, inward: Direction) -> None:
        self._directions = {"tx": outward, "rx": inward}
        self._history: deque[tuple[float, dict[str, int]]] = deque(maxlen=_AVERAGED + 1)

    def text(self, now: float) -> str:
        sizes = {name: direction.frame_bytes for name, direction in self._directions.items()}
        self._history.append((now, sizes))
        then, earlier = self._history[0]
        parts = []
        for name, direction in self._directions.items():
            snr = "-" if direction.snr_db is None else f"{direction.snr_db:.0f}"
            mcs = "-" if direction.mcs is None else direction.mcs
            speed = 8 * (sizes[name] - earlier[name]) / (now - then) if now > then else 0
            parts.append(f"{name} {snr} dB mcs {mcs} {_speed(speed)} {direction.repeats} repeats")
        return " | ".join(parts)
