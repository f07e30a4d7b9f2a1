# SPDX-License-Identifier: GPL-3.0-or-later
"""The framing and the server, without a link."""

import asyncio
import socket
import struct
from contextlib import closing

import pytest
from gnuradio.boss.network import kiss
from gnuradio.boss.network.kiss_server import MAX_CLIENTS, KissServer
from gnuradio.boss.network.relay import COUNTS
from gnuradio.boss.network.tally import Tally
from hypothesis import given, settings
from hypothesis import strategies as st

FRAMES = st.lists(st.sampled_from(b"\xc0\xdb\xdc\xdd\x00\x01"), min_size=1, max_size=9).map(bytes)


def test_the_escapes_are_those_of_the_specification():
    assert kiss.encode(b"a\xc0\xdb\xdc") == b"\xc0\x00a\xdb\xdc\xdb\xdd\xdc\xc0"


@settings(derandomize=True)
@given(st.lists(FRAMES), st.integers(1, 30))
def test_frames_survive_any_cuts_and_long_ones_are_named(frames, size):
    stream, decoder = b"".join(map(kiss.encode, frames)), kiss.Decoder(4)
    pieces = (stream[start : start + size] for start in range(0, len(stream), size))
    found = [frame for piece in pieces for frame in decoder.feed(piece)]
    assert found == [frame if len(frame) <= 4 else kiss.Fault.LENGTH for frame in frames]


def ax25(destination, control, digipeaters=()):
    calls = [destination, "N0CALL", *digipeaters]
    fields = b"".join(bytes(2 * ord(c) for c in call.ljust(6)) + b"\x60" for call in calls)
    return fields[:-1] + b"\x61" + control + b"text"


def test_unconnected_ax25_is_a_broadcast_unless_it_carries_ip_to_one_station():
    for frame in (ax25("APRS", b"\x03\xf0", ["WIDE1"]), ax25("QST", b"\x03\xcd")):
        assert kiss.is_broadcast(frame)
    connected = [ax25("N1CALL", b"\x00\xf0"), ax25("N1CALL", b"\x3f", ["WIDE1"])]
    for frame in (*connected, ax25("N1CALL", b"\x03\xcc"), bytes(14) + b"\x03\xf0", b"x"):
        assert not kiss.is_broadcast(frame)


def test_ackmode_frames_have_a_tag_that_does_not_count_as_data():
    stream = b"\x0c\xdb\xdc\x02" + b"\xdb\xdd" * 4 + b"\xc0\x0c\x00\x01\xc0\x0c1234567\xc0"
    found = [kiss.Tagged(b"\xc0\x02", b"\xdb" * 4), kiss.Fault.EMPTY, kiss.Fault.LENGTH]
    assert list(kiss.Decoder(4).feed(stream)) == found


def serving(scenario):
    """Runs scenario(server, connect, counts, sent), and returns the warnings."""
    warnings, sent, writers = [], [], []
    tally = Tally(warnings.append)
    tally.declare(*COUNTS)

    async def send(frame):
        sent.append(frame.data)

    async def main(server):
        async def connect():
            arrivals = tally.counts["clients"] + tally.counts["refused_clients"]
            port = int(server.name.rpartition(":")[2])
            reader, writer = await asyncio.open_connection("127.0.0.1", port)
            writers.append(writer)
            await until(
                lambda: tally.counts["clients"] + tally.counts["refused_clients"] > arrivals
            )
            return reader, writer

        task = asyncio.create_task(server.serve(send))
        await asyncio.wait_for(scenario(server, connect, tally.counts, sent), 60)
        assert task.cancel()
        for writer in writers:
            writer.close()

    with closing(KissServer("127.0.0.1", 0, 1496, tally)) as server:
        asyncio.run(main(server))
    return warnings


async def until(condition):
    while not condition():
        await asyncio.sleep(0.001)


def test_a_client_that_reads_nothing_holds_up_no_other_and_can_still_send():
    async def scenario(server, connect, counts, sent):
        (stalled, writer), (healthy, _) = await connect(), await connect()
        frames = [b"%1000d" % number for number in range(8000)]
        for frame in frames:
            server.deliver(frame)
            assert await healthy.readexactly(1003) == kiss.encode(frame)
        assert counts["stalled_clients"] == 1 and counts["undelivered"] > 1000
        writer.write(kiss.encode(b"still here"))
        await until(lambda: sent == [b"still here"])
        # It gets whole frames, and all those that were not counted. The kernel may take more
        # after a while, so the lost ones need not be the last.
        numbers = {kiss.encode(frame): number for number, frame in enumerate(frames)}
        kept = len(frames) - counts["undelivered"]
        got = [numbers[await stalled.readexactly(1003)] for _ in range(kept)]
        assert got == sorted(set(got))
        assert got[:1000] == list(range(1000))
        server.deliver(b"again")
        assert await stalled.readexactly(8) == kiss.encode(b"again")

    (warning,) = serving(scenario)
    assert "reads nothing" in warning


@pytest.mark.parametrize("how", ["reset", "within a frame"])
def test_a_client_that_vanishes_is_counted_and_one_that_leaves_is_not(how):
    async def scenario(server, connect, counts, sent):
        (polite_reader, polite), (_, rude), (stays, _) = [await connect() for _ in range(3)]
        polite.write_eof()
        assert await polite_reader.read() == b""
        if how == "reset":
            linger = struct.pack("ii", 1, 0)
            rude.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, linger)
        else:
            rude.write(b"\xc0\x00half")
        rude.close()
        await until(lambda: counts["vanished_clients"])
        server.deliver(b"next")
        assert await stays.readexactly(7) == kiss.encode(b"next")
        assert (counts["vanished_clients"], counts["undelivered"], sent) == (1, 0, [])

    serving(scenario)


def test_frames_for_nobody_and_clients_beyond_the_limit_are_counted():
    async def scenario(server, connect, counts, sent):
        for _ in range(100):
            server.deliver(b"unheard")
        *_, (last, _) = [await connect() for _ in range(MAX_CLIENTS + 1)]
        assert await last.read() == b""
        assert (counts["undelivered"], counts["refused_clients"]) == (100, 1)

    assert len(serving(scenario)) == 7 + 1
