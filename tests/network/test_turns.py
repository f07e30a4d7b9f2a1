# SPDX-License-Identifier: GPL-3.0-or-later
"""Stations that share a frequency, on a simulated clock."""

import itertools
import math
import random

from gnuradio.boss.network.turns import Turns

SLOT, LATENCY, BURST, TURN = 0.01, 0.008, 0.03, 0.5


def simulate(stations, slot, seconds=20):
    """Every station always has a frame. Returns the bursts as (start, station)."""
    draws = random.Random(0)
    bursts, due, free = [], [0.1 * station for station in range(stations)], [0] * stations

    def quiet_seconds():
        noticed = [start + LATENCY for start, _ in bursts[-20:] if start + LATENCY <= now]
        return max(0, now - max(noticed, default=-math.inf) - BURST)

    turns = [Turns(slot, TURN, quiet_seconds, draws) for _ in range(stations)]
    while (now := min(due)) < seconds:
        station = due.index(now)
        delay = turns[station].delay(now)
        due[station] += delay + 1e-6
        if not delay:
            turns[station].take(now, BURST)
            bursts.append((max(now, free[station]), station))
            free[station] = bursts[-1][0] + BURST
    return sorted(bursts)


def collisions(bursts):
    return sum(b - a < BURST - 1e-9 for (a, _), (b, _) in itertools.pairwise(bursts))


def test_two_stations_share_the_time_and_never_collide():
    bursts = simulate(2, SLOT)
    assert collisions(bursts) == 0
    for station in (0, 1):
        assert 0.45 < sum(sender == station for _, sender in bursts) * BURST / 20 <= 0.51


def test_without_a_slot_time_each_sends_at_the_pace_of_the_link():
    bursts = simulate(2, 0)
    assert abs(len(bursts) - 2 * 20 / BURST) < 5
    assert collisions(bursts) > 1000


def test_bursts_that_the_radio_has_not_taken_hold_back_the_next():
    turns = Turns(0, TURN, lambda: 1)
    turns.take(0, BURST)
    turns.note_unsent(1, 0.2)
    assert 0.18 < turns.delay(1) < 0.2


def test_a_free_channel_is_used_at_once_and_a_jammed_one_in_the_end():
    assert Turns(SLOT, TURN, lambda: 1).delay(0) == 0
    jammed = Turns(SLOT, TURN, lambda: 0)
    assert [jammed.delay(now) > 0 for now in (0, 9.9, 10.1)] == [True, True, False]
