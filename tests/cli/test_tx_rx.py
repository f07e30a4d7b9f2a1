# SPDX-License-Identifier: GPL-3.0-or-later
import json
import os
import pty
import random
import select
import signal
import subprocess

import numpy as np
import pytest
from cli.processes import peak_memory_mb
from gnuradio import boss
from iq.captures import printed_packets, printed_payloads

CONTENT = random.Random(1).randbytes(150)


@pytest.fixture
def content(tmp_path):
    path = tmp_path / "content"
    path.write_bytes(CONTENT)
    return path


@pytest.fixture
def recording(gr_boss, tmp_path):
    path = tmp_path / "three.cf32"
    assert gr_boss("tx", path, "--text", "a", "--text", "bb", "--text", "ccc").returncode == 0
    return path


@pytest.mark.parametrize(
    "name",
    ["a.sigmf", "a.sigmf-meta", "a.SIGMF-DATA", "a.wav", "a.cfile", "a.cs16", "a.cs8", "a.cu8"],
)
def test_a_file_goes_through_each_kind_of_recording(gr_boss, tmp_path, content, name):
    sent = gr_boss("tx", tmp_path / name, "--input", content, "--json")
    assert json.loads(sent.stdout)["packets"] == 5
    received = gr_boss("rx", tmp_path / name, "--output", tmp_path / "copy")
    assert (received.returncode, received.stdout) == (0, "")
    assert (tmp_path / "copy").read_bytes() == CONTENT


@pytest.mark.parametrize("link", ["indoor", "long-range", "testbed"])
def test_tx_writes_the_links_bursts_and_gaps(gr_boss, tmp_path, link):
    path = tmp_path / "a.cf32"
    gr_boss("tx", path, "--hex", "0xDE:AD", "--repeat", 2, "--gap", 7, "--link", link)
    once = np.append(boss.modulate(b"\xde\xad", boss.Link.preset(link)), np.zeros(7))
    np.testing.assert_array_equal(np.fromfile(path, np.complex64), np.tile(once, 2))
    assert gr_boss("rx", path, "--link", link).stdout == "dead\ndead\n"


def test_a_link_from_a_file(gr_boss, tmp_path):
    link = boss.Link(boss.Code.preset("ca-boss-128-16"), list_size=4, sample_rate=1e6)
    (tmp_path / "link.json").write_text(json.dumps(link.to_dict()), "utf-8-sig")
    gr_boss("tx", tmp_path / "a.cs16", "--text", "hi", "--link", tmp_path / "link.json")
    result = gr_boss("rx", tmp_path / "a.cs16", "--text", "--link", tmp_path / "link.json")
    assert result.stdout == "hi\n"


def test_lines_with_any_line_end(gr_boss, tmp_path):
    (tmp_path / "lines").write_bytes("één\r\n\r\n007\rlast".encode("utf-8-sig"))
    gr_boss("tx", tmp_path / "a.cf32", "--input", tmp_path / "lines", "--lines", "--repeat", 2)
    assert gr_boss("rx", tmp_path / "a.cf32", "--text").stdout == "één\n007\nlast\n" * 2


def test_json_lines_and_the_summary(gr_boss, recording):
    result = gr_boss("rx", recording, "--json")
    packets = printed_packets(result)
    assert [packet["payload"] for packet in packets] == ["61", "6262", "636363"]
    assert {"snr_db", "cfo_hz", "sample_index", "sample_count", "corrected"} < packets[0].keys()
    assert "Infinity" not in result.stdout
    summary = json.loads(result.stderr)
    assert (summary["packets"], summary["bytes"], summary["bad_crcs"]) == (3, 6, 0)
    assert summary["samples"] == recording.stat().st_size // 8


def test_count(gr_boss, recording):
    assert printed_payloads(gr_boss("rx", recording, "--count", 2, "--json")) == [b"a", b"bb"]
    assert gr_boss("rx", recording, "--count", 4).returncode == 1


def test_control_characters_never_reach_the_terminal(gr_boss, tmp_path):
    payload = b"\x1b]0;x\x07\r\n\x7f\\x1b\x9b" + "\x9b\u202eé".encode()
    gr_boss("tx", tmp_path / "a.cf32", "--hex", payload.hex())
    printed = gr_boss("rx", tmp_path / "a.cf32", "--text").stdout
    assert printed == r"\x1b]0;x\x07\r\n\x7f\\x1b\x9b\x9b\u202eé" + "\n"
    assert "\x1b" not in gr_boss("rx", tmp_path / "\x1b[2J.cf32").stderr

    master, terminal = pty.openpty()
    result = gr_boss("rx", tmp_path / "a.cf32", "--output", os.ttyname(terminal))
    assert result.returncode == 2
    assert "is a terminal" in result.stderr
    assert not select.select([master], [], [], 0)[0]
    os.close(master)
    os.close(terminal)


def test_nothing_is_overwritten_unasked(gr_boss, tmp_path, recording, content):
    (tmp_path / "pair.sigmf-data").write_bytes(CONTENT)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for words, message in [
        (("tx", recording, "--text", "x"), "give --force"),
        (("tx", tmp_path / "pair.sigmf-meta", "--text", "x"), "pair.sigmf-data exists"),
        (("tx", recording, "--input", recording, "--force"), "also the input"),
        (("rx", recording, "--output", content), "give --force"),
        (("rx", recording, "--output", recording, "--force"), "also the input"),
        (("rx", tmp_path / "missing.cf32", "--output", content, "--force"), "No such file"),
    ]:
        result = gr_boss(*words)
        assert result.returncode == 2
        assert message in result.stderr
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
    assert gr_boss("rx", recording, "--output", content, "--force").returncode == 0
    assert content.read_bytes() == b"abbccc"


def test_a_failed_tx_leaves_the_old_recording(gr_boss, tmp_path, recording):
    before = recording.read_bytes()
    (tmp_path / "lines").write_bytes(b"fine\n" + b"x" * 1501)
    result = gr_boss("tx", recording, "--input", tmp_path / "lines", "--lines", "--force")
    assert "line 2 is longer than a packet's 1500 bytes" in result.stderr
    assert recording.read_bytes() == before
    assert len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("tx --text x", "name a recording"),
        ("tx a.dat --text x", "names no sample format"),
        ("tx a.cs16 --text x --format cf32", "means ci16, but the format is cf32"),
        ("tx a.wav --text x --format ci8", "WAV cannot hold ci8"),
        ("tx a.cf32 --text=", "--text is 0 bytes; this link carries 1 to 1500"),
        ("tx a.cf32 --hex abc", "not pairs of hex digits"),
        ("tx a.cf32 --packet-size 1501", "--packet-size is 1501 bytes"),
        ("tx a.cf32 --text x --gain 3", "--gain applies only to a USRP"),
        ("tx a.cf32 --text x --link outdoor", "neither a preset (indoor"),
        ("tx nowhere/a.cf32 --text x", "there is no folder nowhere"),
        ("rx a.cf32 --format f32", "'f32' is not a sample format"),
        ("rx .", "Is a directory"),
        ("loopback --input . --output copy", "Is a directory"),
    ],
)
def test_mistakes_are_named(gr_boss, tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(tmp_path)
    result = gr_boss(*words.split())
    assert result.returncode == 2
    assert message in result.stderr
    assert not list(tmp_path.iterdir())


def test_a_failure_before_the_first_packet_leaves_no_output(gr_boss, tmp_path, monkeypatch):
    def no_device(args, link, on_packet):
        raise OSError("no device answers")

    monkeypatch.setattr("gnuradio.boss.cli.uhd.receive", no_device)
    assert gr_boss("rx", "--uhd", "type=none", "--output", tmp_path / "out").returncode == 2
    assert not list(tmp_path.iterdir())


def test_the_summary_stays_out_of_piped_samples(gr_boss_command):
    result = subprocess.run(
        [*gr_boss_command, "tx", "/dev/stdout", "--text", "x", "--gap", "0"], capture_output=True
    )
    assert result.stdout == bytes(boss.modulate(b"x", boss.Link.preset("indoor")))
    assert result.stderr.startswith(b"1 packet, 1 byte (samples: ")


def test_a_live_pipe_delivers_at_once_and_ends_on_interrupt(gr_boss_command):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with (
        subprocess.Popen(
            [*gr_boss_command, "tx", "-", "--lines", "--format", "cu8"], **pipes
        ) as tx,
        subprocess.Popen(
            [*gr_boss_command, "rx", "-", "--text", "--format", "cu8"],
            **pipes | {"stdin": tx.stdout},
            # A shell's background jobs inherit an ignored SIGINT.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as rx,
    ):
        try:
            for line in b"one\n", b"two\n":
                os.write(tx.stdin.fileno(), line)
                assert select.select([rx.stdout], [], [], 60)[0]
                assert rx.stdout.readline() == line
            rx.send_signal(signal.SIGINT)
            assert rx.wait(60) == 130
            assert b"samples" in rx.stderr.read()
        finally:
            tx.stdin.close()


def test_the_progress_bar_shows_on_a_terminal(gr_boss_command, recording):
    master, terminal = pty.openpty()
    result = subprocess.run(
        [*gr_boss_command, "rx", recording],
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm", "COLUMNS": "100"},
    )
    shown = os.read(master, 1 << 16).decode(errors="replace")
    os.close(master)
    os.close(terminal)
    assert result.stdout == b"61\n6262\n636363\n"
    assert "three.cf32" in shown
    assert " kB" in shown


def test_memory_does_not_grow_with_the_recording(gr_boss_command, tmp_path):
    peaks = []
    for repeat in 10, 150:  # 8 and 120 MB
        path = tmp_path / f"{repeat}.sigmf"
        words = "--text", "x", "--gap", "1e5", "--repeat", str(repeat)
        tx = peak_memory_mb([*gr_boss_command, "tx", path, *words])
        rx = peak_memory_mb([*gr_boss_command, "rx", path, "--count", str(repeat)])
        peaks.append(np.array([tx, rx]))
        path.unlink()
    assert (peaks[1] - peaks[0] < 10).all(), peaks
