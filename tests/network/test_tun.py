# SPDX-License-Identifier: GPL-3.0-or-later
"""IP across the link, with the kernel's own ping and TCP."""

import json
import re
import signal
import sys

import pytest
from gnuradio import boss
from network.hosts import ADDRESSES, need_tun, tool, transfer
from network.measure import linked

NEAR, FAR = ADDRESSES


def replies(host, address, count, *words):
    """Pings until so many have been answered, and returns ping's report."""
    report = host.run("ping", "-n", f"-c{count}", "-w100", "-i0.1", *words, address)
    assert "DUP" not in report and "wrong data" not in report
    return report


@pytest.fixture
def fast_link(tmp_path):
    """A megabyte on `indoor` is 110 million samples, and here 16 million."""
    code = boss.Code(length=16, blocks=1, layers=[boss.Layer([1, 1j, -1, -1j], k=2)])
    link = boss.Link.preset("indoor", code=code, carriers=56, cp_len=4, sample_rate=1e6)
    path = tmp_path / "fast.json"
    path.write_text(json.dumps(link.to_dict()))
    return path


def test_ping_and_a_megabyte_of_tcp_cross_radios_that_lose_two_percent(bench, modems, fast_link):
    words = ["--link", fast_link, "--max-cfo=2k"]
    near, far = linked(bench, modems, words, crossed=True, latency=0.05)
    replies(near, FAR, 5)
    replies(far, NEAR, 2, "-s1468", "-Mdo")
    transfer(near, far, FAR, 1_000_000, patience=180)
    sender, receiver = near.stop(), far.stop()
    assert 1e6 / 1496 < receiver["received"] < sender["sent"] * 0.995
    assert sender["echoes"] == 0


def test_the_loopback_answers_for_every_address_and_survives_a_wrong_mtu(modems):
    host = modems.start("--loopback", "--tun", "boss0")
    host.join(NEAR)
    assert re.search(r"UP.* mtu 1496 ", host.run("ip", "link", "show", "boss0"))
    replies(host, FAR, 2, "-s3000")
    host.run("ip", "address", "add", "fd00::1/64", "dev", "boss0", "nodad")
    replies(host, "fd00::2", 1)
    transfer(host, host, FAR, 10_000)

    host.run("ip", "link", "set", "boss0", "mtu", "1500")
    host.run("ping", "-n", "-c1", "-W0.01", "-s1469", FAR, status=1)
    replies(host, FAR, 1)
    assert host.stop(signal.SIGTERM)["oversized_frames"] == 1
    assert "a packet has 1497 bytes; set the interface's MTU to 1496" in host.program.stderr


def test_a_flood_is_dropped_and_counted(modems):
    host = modems.start("--loopback", "--tun", "boss0", "--sample-rate=100k", "--max-cfo=1k")
    host.join(NEAR)
    flood = "import socket; s = socket.socket(type=socket.SOCK_DGRAM)\n"
    flood += f"for _ in range(500): s.sendto(bytes(1000), ({FAR!r}, 9))"
    host.run(sys.executable, "-c", flood)

    def packets_read():
        (interface,) = json.loads(host.run("ip", "-json", "-stats", "link", "show", "boss0"))
        return interface["stats64"]["tx"]["packets"] + interface["stats64"]["tx"]["dropped"]

    host.program.wait_until(lambda: packets_read() >= 500)
    counts = host.stop()
    assert counts["sent"] < 50 and 400 < counts["queue_drops"] < 500
    assert "frames were still waiting" in host.program.stderr


def test_with_auto_every_ping_crosses_one_lossy_frequency_and_so_does_tcp(bench, modems):
    words = ["--mcs=auto", "--sample-rate=1M", "--max-cfo=2k", "--slot-time=0.06"]
    near, far = linked(bench, modems, words, crossed=False, latency=0.05, lose=0.1, loss_db=35)
    replies(near, FAR, 1, "-i1")
    assert "icmp_seq=10 " in (report := replies(near, FAR, 10, "-s1433", "-Mdo"))
    assert re.findall(r"icmp_seq=(\d+)", report)[:10] == [str(n) for n in range(1, 11)]
    transfer(near, far, FAR, 100_000)
    assert near.stop()["repeats"] > 0


def test_with_auto_only_broadcasts_and_multicasts_go_unacknowledged(modems):
    host = modems.start("--loopback", "--tun", "boss0", "--mcs", "auto")
    host.run("sh", "-c", "echo 1 >/proc/sys/net/ipv6/conf/boss0/disable_ipv6")
    host.join(NEAR)
    send = "import socket as s; u = s.socket(type=s.SOCK_DGRAM)\n"
    send += "u.setsockopt(s.SOL_SOCKET, s.SO_BROADCAST, 1)\n"
    send += "u.setsockopt(s.SOL_SOCKET, s.SO_BINDTODEVICE, b'boss0')\n"
    send += "for to in ['10.9.0.255', '255.255.255.255', '224.0.0.9', '10.9.0.3'] * 10:\n"
    send += "    u.sendto(b'x', (to, 9))"
    host.run(sys.executable, "-c", send)
    replies(host, FAR, 3)
    # IPv6 may have sent a few before it was turned off.
    assert 30 <= host.stop()["broadcasts"] < 40


def test_an_interface_that_is_removed_ends_the_modem_with_its_counts(modems):
    host = modems.start("--loopback", "--tun", "boss0")
    host.run("ip", "link", "delete", "boss0")
    assert "error: the interface boss0 has been removed" in host.program.wait(2).stderr
    assert "sent" in json.loads(host.program.stdout)


def test_frames_that_the_kernel_refuses_are_counted(bench):
    need_tun()
    program = f"""
import subprocess
from gnuradio.boss.network import relay, tally, tun
counter = tally.Tally(print)
counter.declare(*relay.COUNTS)
port = tun.TunInterface("boss0", 1496, counter)
port.deliver(b"\\x82 as AX.25 starts")
subprocess.run([{tool("ip")!r}, "link", "set", "boss0", "down"], check=True)
port.deliver(b"\\x45" + bytes(19))
"""
    assert bench.start("-c", program).wait().stdout.splitlines() == [
        "a frame has arrived that is no IP packet (bad frames: 1)",
        "the interface boss0 takes nothing; is it down? (undelivered: 1)",
    ]


@pytest.mark.parametrize(
    ("name", "words"),
    [("lo", "an interface of another kind"), ("a-name-of-16-byte", "1 to 15")],
)
def test_a_name_that_cannot_be_had_is_refused(bench, gr_boss_command, name, words):
    need_tun()
    program = bench.start(gr_boss_command[1], "modem", "--loopback", "--tun", name)
    assert words in program.wait(2).stderr


def test_the_example_talks_to_the_command_and_not_to_itself(bench, modems, compiled):
    rate = ["--link=boss-ldpc", "--sample-rate=1M", "--max-cfo=2k", "--frequency=915M"]
    far = modems.start("--uhd", bench.address("b", latency=0.1), "--tun", "boss0", *rate)
    far.join(FAR)
    flags = ["--samp-rate=1M", "--max-cfo=2k", "--tx-frequency=915M", "--rx-frequency=915M"]
    near = modems.host(
        compiled / "usrp_tun.py", f"--device={bench.address('a', latency=0.1)}", *flags
    )
    near.program.wait_until(lambda: "rx_stream" in bench.settings("a"))
    near.program.wait_until(near.program.handles_sigterm)
    near.join(NEAR)
    near.run("ip", "link", "set", "boss0", "up")
    assert " mtu 1496 " in near.run("ip", "link", "show", "boss0")
    replies(near, FAR, 1, "-i1")
    replies(near, FAR, 1, "-i1", "-s1468")
    (interface,) = json.loads(near.run("ip", "-json", "-stats", "link", "show", "boss0"))
    assert 2 <= interface["stats64"]["rx"]["packets"] <= far.stop()["sent"]
    near.program.stop()
