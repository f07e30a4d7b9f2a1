# SPDX-License-Identifier: GPL-3.0-or-later
"""The modem's queue, and its table of thresholds against the real receiver."""

import numpy as np
import pytest
from gnuradio import boss
from gnuradio.boss.network.flows import FlowQueue
from gnuradio.boss.network.tun import flow_of
from gnuradio.boss.protocol.frames import Frame
from gnuradio.boss.protocol.rate_choice import THRESHOLDS_DB
from network.simulation import LINKS, LONGEST, World, numbered, ping


@pytest.mark.parametrize("mcs", range(7))
def test_each_threshold_lies_where_the_receiver_begins_to_deliver(mcs):
    link, draws = LINKS[mcs], np.random.default_rng(mcs)
    bursts = [boss.modulate(draws.bytes(1500), link) for _ in range(3)]
    signal = np.concatenate([np.pad(burst, 500) for burst in bursts])
    noise = draws.normal(size=(len(signal), 2)) @ [1, 1j] * np.sqrt(link.burst_power / 2)

    def reported(margin_db):
        noisy = signal + noise * 10 ** (-(THRESHOLDS_DB[mcs] + margin_db) / 20)
        return [p.meta["snr_db"] for p in boss.demodulate(noisy.astype("F"), link, max_cfo=0)]

    assert len(above := reported(0.9)) == 3 and 0 < np.mean(above) - THRESHOLDS_DB[mcs] < 1.4
    assert reported(-0.9) == []


def test_flows_share_the_bytes_and_a_sparse_one_goes_first():
    queue = FlowQueue(1000)
    for _ in range(100):
        queue.add(Frame(bytes(1000), "large"))
        queue.add(Frame(bytes(100), "small"))
    assert [queue.pop().flow for _ in range(33)].count("large") == 3
    queue.add(Frame(b"ping", "sparse"))
    queue.drop(queue.next_to_drop().flow)
    assert queue.pop().flow == "sparse"
    assert (queue.waiting("large"), queue.waiting("small")) == ((96, 96_000), (70, 7000))


def test_tcp_loses_few_packets_until_it_has_three_times_as_many_waiting():
    node = World(25).node(auto=False)
    drops = []
    for _ in range(60):
        node.modem.offer(Frame(bytes(1496), "tcp", is_tcp=True), 0)
        drops.append(node.tally.counts["queue_drops"])
    node.modem.offer(Frame(b"ping", "ping"), 0)
    assert (drops[11], drops[12], drops[31]) == (0, 1, 2)
    assert 35 <= node.modem.queue.waiting("tcp")[0] <= 36


def test_a_flow_is_its_protocol_addresses_and_ports():
    def ipv4(protocol, rest, fragment=0):
        return b"\x45" + bytes(5) + bytes([fragment, 0, 64, protocol]) + bytes(10) + rest

    def ipv6(protocol, rest):
        return b"\x60" + bytes(5) + bytes([protocol]) + bytes(33) + rest

    for ip in (ipv4, ipv6):
        assert flow_of(ip(6, b"abcd1")) == flow_of(ip(6, b"abcd2")) != flow_of(ip(6, b"abce1"))
        assert flow_of(ip(1, b"abcd")) == flow_of(ip(1, b"efgh")) != flow_of(ip(17, b"abcd"))
    assert flow_of(ipv4(17, b"abcd", 0x20)) == flow_of(ipv4(17, b"efgh", 0x01))


@pytest.mark.parametrize("auto", [False, True])
@pytest.mark.parametrize("shared", [False, True])
def test_a_flood_neither_piles_up_nor_holds_up_a_ping(auto, shared):
    world = World(25, shared)
    a, b = world.node(auto), world.node(auto)
    idle = ping(world, a, b, 2, 1)
    world.run(2)
    a.on_frame = b.on_frame = lambda frame: None
    for number, frame in enumerate(numbered(1461, 2000)):
        world.after(number / 500, a.send, frame, "flood")
    loaded = ping(world, a, b, 10)
    world.run(10)
    assert len(loaded) == 10 and max(loaded) < max(idle) + 4 * LONGEST
    assert a.tally.counts["queue_drops"] + len(b.got) - 12 == 2000
    assert b.got[-1][0] < 6 + (1 if auto else 3)
