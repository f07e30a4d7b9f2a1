# SPDX-License-Identifier: GPL-3.0-or-later
"""Anyone on the air can send a receiver anything."""

import errno
import os
import random
import struct
import tracemalloc

import pytest
from gnuradio.boss.transfer import FileReceiver, receiving
from transfer.ends import packets_of, receive
from transfer.specification import packets


@pytest.mark.parametrize(
    ("sent", "saved"),
    [
        (b"../up", "_.._up"),
        (b"/tmp/x", "_tmp_x"),
        (b"a\\b", "a_b"),
        (b"..", "_.."),
        (b"", "_"),
        (b".gr-boss-unfinished", "_.gr-boss-unfinished"),
        (b"-rf", "_-rf"),
        (b"\x1b[2J\0\n\xff", "_[2J___"),
        ("a\u202etxt.exe".encode(), "a_txt.exe"),
        ("007 größe\u00a0表.tar.gz".encode(), "007 größe\u00a0表.tar.gz"),
        (b"." + b"n" * 250 + b".txt", "_." + "n" * 249 + ".txt"),
    ],
)
def test_a_name_stays_in_the_folder(tmp_path, sent, saved):
    assert receive(tmp_path / "in", packets(sent, b"content")) == ({saved: b"content"}, [])
    assert len(list(tmp_path.rglob("*"))) == 2


@pytest.mark.parametrize("hard_links", [True, False])
def test_nothing_is_overwritten(tmp_path, monkeypatch, hard_links):
    def refuse(*paths):
        raise OSError(errno.EPERM, "no hard links")

    if not hard_links:
        monkeypatch.setattr(os, "link", refuse)
    folder = tmp_path / "in"
    (folder / "a.2.txt").mkdir(parents=True)
    (folder / "a.1.txt").symlink_to(tmp_path / "outside")
    (folder / "a.txt").write_bytes(b"old")
    for _ in range(2):  # the same content is saved only once
        files, _ = receive(folder, packets(b"a.txt", b"new"))
        assert files == {"a.txt": b"old", "a.3.txt": b"new"}
    assert not (tmp_path / "outside").exists()


@pytest.mark.parametrize("claim", [{"size": 2**63}, {"size": 3}, {"sha256": bytes(32)}])
def test_a_false_manifest_gives_no_file(tmp_path, claim):
    _, (wrong,) = receive(tmp_path, packets(b"a", b"content", **claim))
    assert wrong.wrong_hash
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("index", [0, 3])
def test_a_repeat_mends_a_wrong_packet(tmp_path, index):
    good = packets_of(tmp_path, bytes(2000), repair_percent=0)
    bad = good.copy()
    bad[index] = bad[index][:57] + b"?" + bad[index][58:]
    files, (wrong,) = receive(tmp_path / "in", bad)
    assert (files, wrong.wrong_hash) == ({}, True)
    assert receive(tmp_path / "in", bad + good) == ({"a.bin": bytes(2000)}, [])


def test_a_claimed_size_allocates_nothing(tmp_path):
    largest = struct.pack(">4s4sII", b"\xf5F\1\1", b"abcd", 2**32 - 1, 2**32 - 257) + bytes(1484)
    receive(tmp_path, [])
    tracemalloc.start()
    _, (claimed,) = receive(tmp_path, [largest])
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert claimed.missing * claimed.piece_bytes > 6e12
    assert peak < 100_000
    assert sum(path.stat().st_size for path in tmp_path.iterdir()) < 100_000


def test_random_headers_stop_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(receiving, "MAX_UNFINISHED", 20)
    rng = random.Random(3)
    good = packets(b"a", b"content" * 9, rows=3, k=4, columns=6, parity=1)
    with FileReceiver(tmp_path) as receiver:
        for _ in range(600):
            packet = bytearray(rng.choice(good))
            packet[rng.choice([2, 3, 8, 10, 11, 15])] = rng.choice([0, 1, 2, 3, 255])
            packet[4] ^= rng.randint(1, 2)
            assert receiver.add(bytes(packet[: rng.choice([16, 17, 99])])) is None
        assert len(receiver.unfinished()) == 20
        assert min(receiver.counters()[key] for key in ("forgotten", "later_version")) > 0
        assert [file.size for file in map(receiver.add, good) if file] == [63]


def test_one_receiver_at_a_time(tmp_path):
    with FileReceiver(tmp_path), pytest.raises(OSError, match="another receiver is using"):
        FileReceiver(tmp_path)
