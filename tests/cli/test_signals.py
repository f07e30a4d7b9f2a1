# SPDX-License-Identifier: GPL-3.0-or-later
"""SIGTERM does what Ctrl-C does."""

import json
import os
import signal
import subprocess
from contextlib import contextmanager, suppress

import pytest
from blocks.graphs import wait_until
from gnuradio import boss
from gnuradio.boss import cli
from phy.scenes import INDOOR, silence, train
from transfer.ends import packets_of, receive


@contextmanager
def started(words, folder):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(words, cwd=folder, start_new_session=True, **pipes) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def terminate(process):
    """As `timeout` does. Returns the exit status."""
    process.terminate()
    os.killpg(process.pid, signal.SIGTERM)
    status = process.wait(60)
    assert b"Traceback" not in process.stderr.read()
    return status


@pytest.mark.parametrize("ctrl_c", [signal.default_int_handler, signal.SIG_IGN])
@pytest.mark.parametrize("command", cli.COMMANDS)
def test_every_command_cleans_up_in_peace(gr_boss, monkeypatch, command, ctrl_c):
    steps = []

    def run(args):
        assert callable(signal.getsignal(signal.SIGTERM)), "it would end pytest"
        try:
            signal.raise_signal(signal.SIGTERM)
            steps.append("went on")
        finally:
            signal.raise_signal(signal.SIGTERM)
            steps.append("cleaned up")

    monkeypatch.setattr(f"gnuradio.boss.cli.{command}.configure", lambda parser: None)
    monkeypatch.setattr(f"gnuradio.boss.cli.{command}.run", run)
    before = signal.signal(signal.SIGINT, ctrl_c)
    try:
        assert (gr_boss(command).returncode, steps) == (130, ["cleaned up"])
    finally:
        signal.signal(signal.SIGINT, before)
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL


def test_tx_leaves_no_draft(gr_boss_command, tmp_path):
    with started([*gr_boss_command, "tx", "air.cf32", "--input", "/dev/zero"], tmp_path) as tx:
        wait_until(lambda: any(path.stat().st_size for path in tmp_path.iterdir()))
        assert terminate(tx) == 130
    assert not list(tmp_path.iterdir())


def test_rx_writes_its_annotations(gr_boss_command, tmp_path):
    (tmp_path / "air.cf32").write_bytes(boss.modulate(b"hello", INDOOR).tobytes())
    os.truncate(tmp_path / "air.cf32", 1 << 37)  # which takes no space
    words = [*gr_boss_command, "rx", "air.cf32", "--text", "--annotations", "air.sigmf-meta"]
    with started(words, tmp_path) as rx:
        assert rx.stdout.readline() == b"hello\n"
        assert terminate(rx) == 130
    assert len(json.loads((tmp_path / "air.sigmf-meta").read_text())["annotations"]) == 1


def test_rx_keeps_the_pieces_of_a_file(gr_boss_command, tmp_path):
    long = packets_of(tmp_path, bytes(2000), repair_percent=0)
    heard = long[:-1] + packets_of(tmp_path, b"short", "b")
    with started([*gr_boss_command, "rx", "-", "--format=cf32", "--files=in"], tmp_path) as rx:
        rx.stdin.write(train(heard, INDOOR, 100).tobytes() + silence(1 << 19).tobytes())
        rx.stdin.flush()
        assert rx.stdout.readline().startswith(b"in/b ")
        assert terminate(rx) == 130
    assert receive(tmp_path / "in", long[-1:]) == ({"a.bin": bytes(2000), "b": b"short"}, [])
