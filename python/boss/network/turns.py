# SPDX-License-Identifier: GPL-3.0-or-later
"""When a station may hand its next frame to the radio."""

import math
import random
from collections.abc import Callable

# Seconds of bursts that wait in the radio. More would only delay what is sent next.
_LEAD = 0.012
# In slots. The random spread parts several stations that wait for the same turn.
_GAP, _SPREAD = 1, 3
# Whoever sent last waits until the others would have been heard.
_GAP_AFTER_OWN_TURN = _GAP + _SPREAD + 1
_PATIENCE = 10.0  # seconds, after which a channel that is never free is used anyway


class Turns:
    """Keeps to the link's pace, and listens before it talks: a radio that sends hears no other.

    `quiet_seconds` says for how long no frame has been heard. `slot` is the seconds from handing
    over a frame until others have noticed it; with 0 the station never waits for them. Otherwise
    it begins bursts for `turn` seconds at most.
    """

    def __init__(
        self,
        slot: float,
        turn: float,
        quiet_seconds: Callable[[], float],
        rng: random.Random | None = None,
    ) -> None:
        self._slot, self._turn = slot, turn
        self._quiet_seconds = quiet_seconds
        self._random = rng or random.Random()
        self._turn_end = self.busy_until = -math.inf
        self._waiting_since: float | None = None
        self._spread = 0.0

    def delay(self, now: float, invited: bool = False) -> float:
        """0 if a frame may go now, or else the seconds after which to ask again.

        A station is `invited` while the one that sent last is known to wait for it.
        """
        backlog = self.busy_until - now
        if backlog > _LEAD:
            return backlog - _LEAD
        if invited or not self._slot or now < self.busy_until < self._turn_end:
            return 0
        if self._waiting_since is None:
            self._waiting_since, self._spread = now, self._random.uniform(0, _SPREAD)
        if now - self._waiting_since > _PATIENCE:
            return 0
        quiet = min(self._quiet_seconds(), -backlog)
        # The end of its own last frame is heard up to a slot late.
        others_sent_last = quiet < -backlog - self._slot
        gap = _GAP if others_sent_last else _GAP_AFTER_OWN_TURN
        return min(self._slot, max(0, (gap + self._spread) * self._slot - quiet))

    def note_unsent(self, now: float, seconds: float) -> None:
        """Bursts of this length still wait, as they do after the host has stalled."""
        if seconds > _LEAD:
            self.busy_until = max(self.busy_until, now + seconds)

    def withdraw(self) -> None:
        """Notes that no frame waits."""
        self._waiting_since = None

    def turn_end(self, now: float) -> float:
        """Of the turn to which a burst would belong that is handed over now."""
        goes_on = now < self.busy_until + self._slot and self.busy_until < self._turn_end
        return self._turn_end if goes_on else now + self._turn

    def take(self, now: float, seconds: float, ends_turn: bool = False) -> None:
        """Notes that a burst of this length is handed over."""
        self._turn_end = -math.inf if ends_turn else self.turn_end(now)
        self.busy_until = max(now, self.busy_until) + seconds
        self._waiting_since = None
