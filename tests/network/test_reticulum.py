# SPDX-License-Identifier: GPL-3.0-or-later
"""The real Reticulum sends a file, with the interfaces that the manual gives."""

import hashlib
import random
import re
import sys
from pathlib import Path

import pytest
from network.measure import CROSSED
from usrp.virtual import PATIENCE

PROGRAM = Path(__file__).with_name("reticulum_transfer.py")
MANUAL = Path(__file__).resolve().parents[2] / "docs/network.md"
# Without a file, Reticulum would make one with its AutoInterface, which multicasts.
START = "[reticulum]\nshare_instance = No\n[interfaces]\n"


@pytest.mark.parametrize(
    ("interface", "flags"),
    [("TCPClientInterface", "--kiss=8001 --mcs=4"), ("KISSInterface", "--kiss-pty={} --mcs=auto")],
    ids=["tcp", "pty"],
)
def test_30_kb_arrive(bench, modems, tmp_path, interface, flags):
    (section,) = re.findall(
        rf"^\[\[.*\]\]\n  type = {interface}\n(?:  .*\n)+", MANUAL.read_text(), re.M
    )
    hosts = []
    for serial, frequencies in zip("ab", CROSSED, strict=True):
        port, folder = tmp_path / f"port_{serial}", tmp_path / serial
        folder.mkdir()
        (folder / "config").write_text(START + section.replace("/tmp/boss", str(port)))
        words = ["--link=boss-ldpc", "--sample-rate=1M", "--max-cfo=2k", *frequencies]
        device = bench.address(serial, latency=0.05, loss_db=35)
        hosts.append(modems.start("--uhd", device, *words, *flags.format(port).split()))
    receiver = hosts[0].start(sys.executable, PROGRAM, tmp_path / "a")
    sender = hosts[1].start(
        sys.executable, PROGRAM, tmp_path / "b", receiver.stdout.readline().strip()
    )
    print("seconds:", float(sender.communicate(timeout=PATIENCE)[0]))
    digest = hashlib.sha256(random.Random(0).randbytes(30_000)).hexdigest()
    assert receiver.stdout.readline().strip() == digest
    for counts in (host.stop() for host in hosts):
        assert counts["oversized_frames"] == counts["bad_frames"] == 0
