# SPDX-License-Identifier: GPL-3.0-or-later
"""The modem's serial port, and its status line."""

import json
import os
import re
import select
import signal
import subprocess
import termios

import pytest
from network.hosts import tool
from network.test_kiss import BEACON, heard, kiss, say
from usrp.virtual import PATIENCE, Program


@pytest.fixture
def start(gr_boss_command, tmp_path):
    programs = []

    def start():
        words = [*gr_boss_command, "modem", "--json", "--loopback", "--kiss-pty", "port"]
        programs.append(modem := Program(words, tmp_path / "modem", {}))
        modem.wait_until(lambda: "Ctrl-C stops" in modem.stderr)
        return modem

    yield start
    for program in programs:
        program.kill()


def read_until(file, pattern):
    data = b""
    while not re.search(pattern, data):
        assert select.select([file], [], [], PATIENCE)[0], data
        data += os.read(file, 4096)
    return data


def test_programs_use_the_port_one_after_another_and_get_no_old_frames(start, tmp_path):
    start().kill()
    port = tmp_path / "port"
    assert port.is_symlink()
    modem = start()

    file = os.open(port, os.O_RDWR | os.O_NOCTTY)
    os.write(file, every_byte := kiss(bytes(range(256))))
    assert read_until(file, b"\xff\xc0") == every_byte
    # It leaves with a frame unread, and with the echo on.
    os.write(file, kiss(b"unread"))
    assert select.select([file], [], [], PATIENCE)[0]
    settings = termios.tcgetattr(file)
    settings[3] |= termios.ECHO
    termios.tcsetattr(file, termios.TCSANOW, settings)
    os.write(file, b"\xc0\x00half")
    os.close(file)
    modem.wait_until(lambda: "has vanished" in modem.stderr)

    words = ["stdbuf", "-oL", tool("kissutil"), "-p", "port", "-s", "9600"]
    with subprocess.Popen(
        words, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, cwd=tmp_path
    ) as client:
        try:
            while not select.select([client.stdout], [], [], 0.5)[0]:
                say(client, BEACON)
            assert heard(client) == BEACON
        finally:
            client.kill()
    assert json.loads(modem.stop().stdout)["clients"] == 2
    assert not port.is_symlink()


def test_a_terminal_shows_both_directions_beneath_the_warnings(gr_boss_command, tmp_path):
    screen, terminal = os.openpty()
    words = ["modem", "--loopback", "--channel=awgn", "--snr=20", "--mcs=auto", "--kiss-pty=port"]
    with subprocess.Popen([*gr_boss_command, *words], stderr=terminal, cwd=tmp_path) as modem:
        try:
            read_until(screen, rb"\rtx - dB mcs - 0.0 kb/s 0 repeats \| rx - dB")
            port = os.open(tmp_path / "port", os.O_RDWR | os.O_NOCTTY)
            os.write(port, b"\xc0\x80probe\xc0" + kiss(bytes(1400)) * 2)
            side = rb"x [12]\d dB mcs [56] [1-9][\d.]* kb/s 0 repeats"
            shown = read_until(screen, rb"\rt%s \| r%s\x1b\[K" % (side, side))
            assert b"\r\x1b[Kwarning: a KISS frame" in shown
            os.close(port)
            modem.send_signal(signal.SIGINT)
            assert modem.wait(PATIENCE) == 0
        finally:
            modem.kill()
            os.close(screen)
            os.close(terminal)
