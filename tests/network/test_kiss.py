# SPDX-License-Identifier: GPL-3.0-or-later
"""KISS clients of the command: Dire Wolf's kissutil, and plain sockets."""

import json
import re
import signal
import socket

import pytest
from gnuradio import boss
from network.hosts import tool
from usrp.virtual import PATIENCE, Program

BEACON = "N0CALL-1>APRS,WIDE1-1:>on the air"


def kiss(frame):
    return b"\xc0\x00" + frame.replace(b"\xdb", b"\xdb\xdd").replace(b"\xc0", b"\xdb\xdc") + b"\xc0"


@pytest.fixture
def loopback(gr_boss_command, tmp_path):
    """Starts a modem without a radio, and returns it with a client."""
    cleanups = []

    def start(*words):
        words = [*gr_boss_command, "modem", "--loopback", "--kiss", "0", *words]
        modem = Program(words, tmp_path / "modem", {})
        cleanups.append(modem.kill)
        modem.wait_until(lambda: "Ctrl-C stops" in modem.stderr)
        port = int(re.search(r"KISS on 127\.0\.0\.1:(\d+),", modem.stderr)[1])
        client = socket.create_connection(("127.0.0.1", port), PATIENCE)
        cleanups.append(client.close)
        return modem, client

    yield start
    for cleanup in cleanups:
        cleanup()


def expect(client, data):
    assert client.makefile("rb").read(len(data)) == data


def kissutil(host):
    client = host.start("stdbuf", "-oL", tool("kissutil"), "-h", "127.0.0.1", "-p", "8001")
    host.program.wait_until(lambda: host.run("ss", "-Htn", "state", "established"))
    return client


def say(client, line):
    print(line, file=client.stdin, flush=True)


def heard(client):
    return next(line for line in client.stdout if "[0] " in line).partition("[0] ")[2].strip()


def test_kissutil_talks_between_a_usrp_and_a_soapy_radio_and_never_hears_itself(bench, modems):
    words = ["--kiss", "8001", "--sample-rate=1M", "--max-cfo=2k", "--rx-gain=20"]
    hosts = [
        modems.start("--uhd", bench.address("a"), *words),
        modems.start("--soapy", bench.soapy_address("b", model="Lime"), *words),
    ]
    near, far = map(kissutil, hosts)
    say(near, "d 30")
    # The same frame both ways: only the header tells it from an echo.
    for sender, receiver, line in [
        (near, far, BEACON),
        (far, near, BEACON),
        (near, far, "N0CALL-1>APRS:second"),
        (far, near, "N0CALL-2>APRS:third"),
    ]:
        say(sender, line)
        assert heard(receiver) == line
    for counts in (host.stop() for host in hosts):
        assert (counts["sent"], counts["received"], counts["bad_frames"]) == (2, 2, 0)
        assert counts["echoes"] >= 1


def test_an_answer_waits_for_the_frame_that_it_would_drown(bench, modems):
    words = ["--kiss", "8001", "--sample-rate=200k", "--upsampling=8", "--max-cfo=500"]
    words.append("--slot-time=0.35")
    hosts = [
        modems.start("--uhd", bench.address(serial, own_db=25, latency=0.3), *words)
        for serial in "ab"
    ]
    near, far = map(kissutil, hosts)
    question, long, answer = (f"N0CALL>APRS:{text}" for text in ("?" * 30, "x" * 400, "!"))
    say(near, f"{question}\n{long}\n{BEACON}")
    assert heard(far) == question
    say(far, answer)
    assert heard(far) == long
    assert heard(near) == answer


def test_bad_frames_are_counted_and_stop_nothing(loopback):
    modem, client = loopback()
    longest = (bytes(range(256)) * 6)[:1496]
    bad = b"KISS ON\r" + b"\xc0\x00\xdbx\xc0" + b"\xc0\x10port 1\xc0" + b"\xc0\x00\xc0"
    client.sendall(bad + kiss(bytes(1497)) + kiss(bytes(3_000_000)) + kiss(longest))
    expect(client, kiss(longest))
    assert modem.stop(signal.SIGINT).stdout.splitlines() == [
        "sent             1",
        "received         1",
        "bad frames       4",
        "oversized frames 2",
        "clients          1",
    ]
    assert "warning: a KISS frame is too long; 1496 bytes fit" in modem.stderr
    assert "in Reticulum's TCP interface, set fixed_mtu = 1064" in modem.stderr


@pytest.mark.parametrize("words", [[], ["--mcs=auto"]], ids=["plain", "auto"])
def test_ackmode_answers_its_sender_alone_and_kissattach_is_told_the_cure(loopback, words):
    modem, client = loopback(*words)
    with socket.create_connection(client.getpeername(), PATIENCE) as other:
        other.sendall(kiss(b"here"))
        for one in (client, other):
            expect(one, kiss(b"here"))
        client.sendall(b"\xc0\x80one\x12\x34\xc0\x20two\x56\x78\xc0\x0c\xdb\xdc\x07data\xc0")
        frame, tag = kiss(b"data"), b"\xc0\x0c\xdb\xdc\x07\xc0"
        assert client.makefile("rb").read(len(frame + tag)) in (frame + tag, tag + frame)
        client.sendall(kiss(b"end"))
        expect(other, frame + kiss(b"end"))
    assert modem.stop().stderr.count("after kissattach, run: kissparms -c 1 -p PORT") == 2


@pytest.mark.parametrize("preset", ["boss-ldpc", "simo", "testbed"])
def test_a_lone_frame_comes_back_on_other_kinds_of_link(loopback, preset):
    _, client = loopback("--link", preset)
    client.sendall(kiss(b"x"))
    expect(client, kiss(b"x"))


def test_all_that_a_client_sent_before_it_left_arrives_in_order(loopback):
    modem, listener = loopback("--json")
    frames = b"".join(kiss(b"frame %d" % number) for number in range(400))
    with socket.create_connection(listener.getpeername()) as sender:
        sender.sendall(frames)
    expect(listener, frames)
    assert json.loads(modem.stop().stdout)["sent"] == 400


def test_a_slow_link_pushes_back_on_the_sender(loopback):
    modem, client = loopback("--json", "--sample-rate=100k", "--max-cfo=1k")
    client.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 1 << 15)
    client.settimeout(1)
    with pytest.raises(TimeoutError):
        client.sendall(kiss(bytes(1000)) * 300)
    assert 1 <= json.loads(modem.stop().stdout)["sent"] < 50
    assert "frames were still waiting" in modem.stderr


def test_a_port_in_use_is_named(gr_boss):
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        result = gr_boss("modem", "--loopback", "--kiss", f"127.0.0.1:{port}")
    assert result.returncode == 2
    assert f"cannot listen on 127.0.0.1:{port}: Address already in use\n" in result.stderr


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--loopback", "one of the arguments --kiss --kiss-pty --tun is required"),
        ("--kiss 0", "give one of --uhd ARGS, --soapy ARGS and --loopback"),
        ("--kiss 0 --loopback --uhd type=boss_virtual", "give one of"),
        ("--kiss 65536 --loopback", "not a port up to 65535"),
        ("--kiss 127.0.0.1 --loopback", "not a port"),
        ("--kiss 0 --loopback --tx-gain 3", "--tx-gain applies only to a radio"),
        ("--kiss 0 --uhd type=boss_virtual --snr=3", "--snr applies only to --loopback"),
        ("--kiss 0 --tx-uhd type=boss_virtual", "add --rx-uhd or --rx-soapy"),
        ("--kiss 0 --loopback --slot-time -1", "not from 0 to 1 second"),
        ("--kiss 0 --loopback --mcs fast", "neither a whole number nor auto"),
        ("--kiss 0 --loopback --mcs auto --link indoor", "needs the rates of --link boss-ldpc"),
        ("--kiss 0 --loopback --mcs auto --link boss-msk", "needs the rates of --link boss-ldpc"),
        ("--kiss-pty . --loopback", ". exists; remove it"),
        ("--kiss-pty no/such/folder --loopback", "cannot make the serial port no/such/folder"),
    ],
)
def test_wrong_flags_are_refused(gr_boss, monkeypatch, words, message):
    monkeypatch.delattr("gnuradio.boss.cli.uhd.open_ends")
    result = gr_boss("modem", *words.split())
    assert result.returncode == 2 and message in result.stderr


def test_a_link_of_bare_frames_is_refused(gr_boss, tmp_path):
    path = tmp_path / "bare.json"
    path.write_text(json.dumps(boss.Link.preset(bare_codewords=20).to_dict()))
    assert "bare frames" in gr_boss("modem", "--loopback", "--kiss", "0", "--link", path).stderr


@pytest.mark.parametrize(
    ("driver", "message"),
    [("--soapy", "cannot receive while it sends"), ("--uhd", "no USRP answers")],
)
def test_a_radio_that_cannot_serve_is_named(bench, gr_boss_command, driver, message):
    address = bench.soapy_address("a") if driver == "--soapy" else bench.address("a")
    words = [gr_boss_command[1], "modem", "--kiss", "0", driver, address]
    assert message in bench.start(*words, plugged_in=False).wait(2).stderr
