# SPDX-License-Identifier: GPL-3.0-or-later
"""Modems with --mcs auto, in the seeded simulation."""

import math
import random

import pytest
from gnuradio.boss.protocol import reliable, reliable_packets
from gnuradio.boss.protocol.reliable_packets import Flag, Header, pack, unpack
from hypothesis import given, settings
from hypothesis import strategies as st
from network.simulation import (
    LONGEST,
    ROOM,
    World,
    best_fixed_rate,
    goodput,
    numbered,
    ping,
    transfer,
)

either_way = pytest.mark.parametrize("shared", [False, True], ids=["crossed", "shared"])


def pair(*arguments, **settings):
    world = World(*arguments, **settings)
    return world, world.node(), world.node()


def mixed(count, seed):
    draw = random.Random(seed)
    return [b"%d %d " % (seed, n) + bytes(draw.choice([0, 50, 700, 1400])) for n in range(count)]


def test_the_header_is_as_the_manual_says():
    header = Header(b"abc", b"xyz", Flag.MORE, 0x10102, 0x03040506, 7, 0x0809, 6, 0x0A0B, -1.0)
    packet = b"\xf9abcxyz" + bytes.fromhex("02 0102 03040506 07 0809" + "00" * 15 + "06 0a0b ff9c")
    assert pack(header, [b"hi", b"!"]) == packet + b"\x00\x02hi\x00\x01!"
    assert unpack(packet + b"\x00\x01!") == (header._replace(serial=0x0102), [b"!"])
    for wrong in (packet[:-1], packet + b"\x00", packet + b"\x00\x00", packet + b"\x00\x02!"):
        assert unpack(wrong) is None


@either_way
@pytest.mark.parametrize("seed", range(4))
def test_frames_arrive_in_order_and_once_through_loss_doubling_and_delay(shared, seed):
    world, a, b = pair(5 * seed + 3, shared, seed, lose=0.15, double=0.15, late=0.15)
    there, back = mixed(150, 1), mixed(150, 2)
    a.stream(there)
    b.stream(back)
    world.run(60)
    assert (b.frames, a.frames) == (there, back)
    assert a.station.counts["repeats"] > 0 and a.station.counts["given_up"] == 0
    assert world.emissions[-1].end < 50


def test_numbers_wrap_around():
    world, a, b = pair(25, lose=0.1)
    a.station._serial = a.station._heard_serial = 2**16 - 20
    a.station._window._next = a.station._window._expected = 2**32 - 20
    a.stream(frames := list(numbered(ROOM, 60)))
    world.run(5)
    assert b.frames == frames


@pytest.mark.parametrize(("shared", "share"), [(False, 0.75), (True, 0.55)])
@pytest.mark.parametrize("snr_db", [-8, -6.5, -4.8, -2, 0, 3, 6.5, 8.5, 10.1, 14, 17, 25])
def test_a_transfer_gets_its_share_of_the_best_fixed_rate(shared, share, snr_db):
    world, a, b = pair(snr_db, shared)
    transfer(a, b)
    seconds = 10 if snr_db < 0 else 3
    world.run(1 + seconds)
    assert goodput(b, 1, 1 + seconds) > share * best_fixed_rate(snr_db)


@either_way
@pytest.mark.parametrize("snr_db", [-10, -7, 3, 25])
def test_a_ping_waits_less_than_four_long_bursts_for_a_transfer(shared, snr_db):
    world, a, b = pair(snr_db, shared)
    idle = ping(world, a, b, 3)
    world.run(2)
    world, a, b = pair(snr_db, shared)
    transfer(a, b)
    world.run(0.5)
    loaded = ping(world, a, b, 8)
    world.run(4)
    assert len(loaded) == 8 and max(loaded) < min(idle) + 4 * LONGEST


def test_each_direction_has_its_own_rate():
    world, a, b = pair(25)
    hear = a.hear
    a.hear = lambda burst, snr_db: burst.mcs <= 2 and hear(burst, snr_db - 25)
    a.stream(numbered(ROOM))
    b.stream(numbered(ROOM))
    world.run(4)
    assert (a.station.outward.mcs, a.station.inward.mcs) == (6, 2)
    assert goodput(b, 1, 4) > 0.75 * best_fixed_rate(25)


@either_way
def test_the_rate_follows_a_swinging_snr(shared):
    def snr_db(now):
        return 8.5 + 16.5 * math.cos(now * math.pi / 5)

    world, a, b = pair(snr_db, shared)
    transfer(a, b)
    world.run(10)
    mean = sum(best_fixed_rate(snr_db(step / 10)) for step in range(100)) / 100
    assert goodput(b, 0, 10) > 0.6 * mean


@either_way
@pytest.mark.parametrize("before", [25, 16])
def test_data_flows_again_soon_after_a_fall_of_25_db(shared, before):
    world, a, b = pair(lambda now: before - 25 * (now > 1), shared)
    transfer(a, b)
    world.run(4)
    assert any(1.1 < at < 2.5 for at, _ in b.got)
    assert b.frames == list(numbered(ROOM, len(b.got)))


@either_way
@pytest.mark.parametrize("snr_db", [-6, 8, 19])
def test_random_loss_costs_no_ping_and_not_the_rate(shared, snr_db):
    world, a, b = pair(snr_db, shared, lose=0.1)
    transfer(a, b)
    trips = ping(world, a, b, 10)
    world.run(7)
    assert len(trips) == 10
    assert goodput(b, 1, 7) > (0.5 if shared else 0.7) * best_fixed_rate(snr_db)


@pytest.mark.parametrize("snr_db", [2, 18])
def test_a_rate_that_fails_though_the_snr_suits_it_is_left(snr_db):
    world, a, b = pair(snr_db, echoes_db=3)
    transfer(a, b)
    world.run(8)
    assert goodput(b, 2, 8) > 0.7 * best_fixed_rate(snr_db - 3)
    assert a.station.counts["given_up"] == 0


@either_way
def test_a_rate_that_the_receiver_cannot_decode_in_time_is_left(shared):
    world, a, b = pair(19, shared)
    world.decoding_seconds = lambda burst: len(burst.payload) * (15e-6 if burst.mcs == 6 else 2e-6)
    transfer(a, b)
    trips = ping(world, a, b, 10)
    world.run(7)
    assert goodput(b, 1, 7) > (0.6 if shared else 0.8) * best_fixed_rate(12)
    assert sorted(trips)[5] < (0.5 if shared else 0.1)


def test_small_frames_share_a_burst_and_acknowledgements_ride_with_data():
    world, a, b = pair(8)
    for node in (a, b):
        node.stream(numbered(20, 3000))
    world.run(3)
    assert len(a.frames) == len(b.frames) == 3000
    assert len(world.emissions) < 1.2 * 2 * 3000 * 22 / ROOM + 10


def test_a_broadcast_goes_out_once_at_the_lowest_rate_and_reaches_all():
    world, a, b = pair(25, shared=True, double=1)
    a.send(b"to the partner")
    world.run(1)
    third, before = world.node(), len(world.emissions)
    a.send(b"to all", broadcast=True)
    world.run(5)
    assert [one.burst.mcs for one in world.emissions[before:]] == [0]
    assert (b.frames, third.frames) == ([b"to the partner", b"to all"], [b"to all"])


@either_way
def test_a_frame_that_never_arrives_is_given_up_and_holds_back_no_other(shared):
    world, a, b = pair(25, shared)
    world.drops = lambda burst: b"cursed" in burst.payload
    a.stream([b"cursed".ljust(ROOM), *(frames := list(numbered(ROOM, 5)))])
    world.run(10)
    assert b.frames == frames
    assert sum(b"cursed" in one.burst.payload for one in world.emissions) == reliable.MOST_TRIES
    assert a.warnings == ["a frame was not acknowledged, and is given up (given up: 1)"]


@either_way
@pytest.mark.parametrize("who", ["sender", "receiver"])
def test_a_restart_blocks_nothing_and_doubles_nothing(shared, who):
    world, a, b = pair(8, shared, lose=0.05)
    a.stream(numbered(ROOM, 200))
    world.run(1)
    old = a if who == "sender" else b
    old.on = False
    new = world.node()
    a, b = (new, b) if who == "sender" else (a, new)
    a.stream(numbered(100, 1, b"e"), "early")
    world.run(7)
    a.stream(later := list(numbered(ROOM, 50, b"l")), "later")
    world.run(3)
    got = [*old.frames, *old.station.received, *b.frames]
    assert got[-50:] == later and len(set(got)) == len(got)
    assert a.station.outward.mcs >= 4
    if who == "receiver":
        assert 0 < 251 - len(got) <= sum(a.tally.counts[n] for n in ("given_up", "unpaired_frames"))


@either_way
def test_a_station_that_vanishes_blocks_neither_end(shared):
    world, a, b = pair(8, shared)
    world.drops = lambda burst: b"first" in burst.payload
    a.stream([b"first".ljust(ROOM), b"second"])
    while not any(b"second" in one.burst.payload for one in world.emissions):
        world.run(0.001)
    a.on = False
    world.run(6)
    assert b.frames == [b"second"] and b.station.counts["missed_packets"] == 1
    b.stream(numbered(100, 100))
    world.run(6)
    assert b.tally.counts["unpaired_frames"] == 100 and world.emissions[-1].end < 11


@either_way
def test_partners_find_each_other_again_after_an_outage(shared):
    world, a, b = pair(lambda now: -30 if 1 < now < 8 else 8, shared)
    transfer(a, b)
    world.run(12)
    assert a.station.counts["given_up"] > 0
    assert goodput(b, 10, 12) > 0.55 * best_fixed_rate(8)
    assert b.frames == sorted(set(b.frames))


def test_a_third_station_breaks_nothing_and_its_frames_go_out_as_broadcasts():
    world, a, b = pair(8, shared=True)
    a.stream(frames := list(numbered(ROOM, 300)))
    world.run(0.5)
    third = world.node()
    third.send(b"from the third")
    world.run(15)
    assert a.frames == [b"from the third"]
    assert [frame for frame in b.frames if frame != b"from the third"] == frames
    assert third.frames == [] and third.station.partner is None
    assert "frames go out once" in third.warnings[0] and a.warnings == b.warnings == []


def test_a_third_station_does_not_take_a_partners_place_during_an_outage():
    world, a, b = pair(8, shared=True)
    a.send(b"first")
    world.run(1)
    third = world.node()
    third.send(b"hello")
    world.run(3)
    b.on = False
    a.send(b"lost")
    world.run(10)
    third.send(b"hello again")
    world.run(1)
    b.on = True
    a.send(b"back")
    world.run(2)
    assert a.station.partner == b.station._name and b.frames[-1] == b"back"


def test_each_kind_of_station_says_that_it_hears_the_other():
    world = World(10)
    auto, plain = world.node(), world.node(auto=False)
    auto.send(b"one")
    plain.send(b"two")
    world.run(3)
    assert auto.frames == plain.frames == []
    assert "a station without --mcs auto is heard" in auto.warnings[0]
    assert "a station with --mcs auto is heard" in plain.warnings[0]


@either_way
@pytest.mark.parametrize(("latency", "slot", "flush"), [(0.09, 0.1, 0.016), (0.05, 0.012, 0)])
def test_slow_radios_cause_no_repeats(shared, latency, slot, flush):
    world, a, b = pair(3, shared, latency=latency, slot=slot, flush=flush)
    a.stream(frames := list(numbered(ROOM, 100)))
    world.run(10)
    assert b.frames == frames and a.station.counts["repeats"] <= 2


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.lists(st.binary(min_size=30, max_size=30), max_size=6), st.booleans())
def test_any_header_in_the_partners_name_leaves_the_station_running(headers, shared):
    world, a, b = pair(8, shared)
    a.stream(numbered(ROOM, 5))
    world.run(0.2)
    start = reliable_packets.pack(Header(b.station._name, a.station._name, 0, 0, 0, 0), [])[:7]
    for header in headers:
        a.modem.hear(start + header + b"\x00\x01x", 6, 0.0, world.now)
        a.wake()
        world.run(0.1)
    world.run(5)
    a.send(b"last")
    world.run(5)
    assert b.frames[-1] == b"last"
