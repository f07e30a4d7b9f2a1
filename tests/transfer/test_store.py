# SPDX-License-Identifier: GPL-3.0-or-later
"""The store of unfinished files, and the folder that finished ones go to."""

import os
import random
import shutil
import warnings
from pathlib import Path

import pytest
from blocks.graphs import wait_until
from gnuradio.boss.transfer import FileReceiver
from gnuradio.boss.transfer.store import NAME
from transfer.ends import packets_of, receive
from transfer.specification import packets

# It has the first six of these packets, and is never made again.
VERSION_1 = Path(__file__).with_name("v1.unfinished")
SMALL = packets(b"a", b"content" * 9, rows=3, k=4, columns=6, parity=1)
CONTENT = random.Random(0).randbytes(30_000)


def missing(folder, packet):
    """What a file still needs once this packet is added to the folder's store."""
    _, (file,) = receive(folder, [packet])
    return file.missing


def flip(path, rng, flips, end=None):
    data = bytearray(path.read_bytes())
    for _ in range(flips):
        data[rng.randrange(end or len(data))] ^= 1 << rng.randrange(8)
    path.write_bytes(data)


@pytest.mark.filterwarnings("error")
def test_a_store_of_version_1_opens_whole(tmp_path):
    shutil.copy(VERSION_1, tmp_path / NAME)
    assert missing(tmp_path, SMALL[0]) == missing(tmp_path, SMALL[1]) == 2
    assert receive(tmp_path, SMALL[6:12]) == ({"a": b"content" * 9}, [])
    assert list(tmp_path.iterdir()) == [tmp_path / "a"]


@pytest.mark.parametrize("end", [100, 4096, None], ids=["header", "schema", "anywhere"])
def test_one_repeat_completes_a_file_whatever_bits_flip(tmp_path, end):
    sent = packets_of(tmp_path, CONTENT, repair_percent=0)
    receive(tmp_path / "sound", sent[:-1])
    for seed in range(int(os.environ.get("BOSS_FLIPPED_STORES", "15"))):
        folder = Path(shutil.copytree(tmp_path / "sound", tmp_path / str(seed)))
        flip(folder / NAME, random.Random(seed), 4, end)
        with warnings.catch_warnings(record=True) as told:
            warnings.simplefilter("always")
            assert missing(folder, sent[0]) == 1 or "was damaged" in str(told[0].message)
        assert receive(folder, sent) == ({"a.bin": CONTENT}, []), seed
        shutil.rmtree(folder)


@pytest.mark.parametrize(("spoilt", "most_missing"), [(1, 2), (4096, 60)], ids=["bit", "page"])
def test_only_what_is_damaged_is_dropped(tmp_path, spoilt, most_missing):
    sent = packets_of(tmp_path, CONTENT, repair_percent=0)
    receive(tmp_path / "in", sent[:-1])
    data = bytearray((tmp_path / "in" / NAME).read_bytes())
    place = data.index(sent[20][-100:]) // spoilt * spoilt
    data[place : place + spoilt] = bytes(byte ^ 1 for byte in data[place : place + spoilt])
    (tmp_path / "in" / NAME).write_bytes(data)
    with pytest.warns(UserWarning, match="was damaged"):
        assert 1 < missing(tmp_path / "in", sent[0]) <= most_missing


def test_rx_goes_on_after_a_store_of_junk(gr_boss, tmp_path):
    (tmp_path / "a").write_bytes(b"content")
    gr_boss("tx", tmp_path / "air.cf32", "--file", tmp_path / "a")
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / NAME).write_bytes(b"?" * 999)
    result = gr_boss("rx", tmp_path / "air.cf32", "--files", tmp_path / "in")
    assert (result.returncode, list((tmp_path / "in").iterdir())) == (0, [tmp_path / "in/a"])
    assert "warning:" in result.stderr
    assert "was damaged" in result.stderr


def test_pieces_reach_the_disk_though_no_more_come(tmp_path):
    def left_by_a_kill():
        shutil.rmtree(tmp_path / "killed", ignore_errors=True)
        return missing(shutil.copytree(tmp_path / "in", tmp_path / "killed"), SMALL[0])

    with FileReceiver(tmp_path / "in") as receiver, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a copy may catch a commit half way
        for packet in SMALL[:6]:
            receiver.add(packet)
        wait_until(lambda: left_by_a_kill() == 2)


def test_a_file_costs_the_same_however_many_have_its_name(tmp_path, monkeypatch):
    tries, link = [], os.link
    monkeypatch.setattr(os, "link", lambda *paths: (tries.append(paths), link(*paths)))
    sent = [packet for i in range(40) for packet in packets(b"a.txt", b"%03d" % i)]
    expected = {f"a.{i}.txt" if i else "a.txt": b"%03d" % i for i in range(40)}
    for _ in range(2):  # the second receiver finds every file there already
        tries.clear()
        assert receive(tmp_path, sent) == (expected, [])
        assert len(tries) <= 2 * 40 + 1
