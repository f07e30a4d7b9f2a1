# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures ping and TCP between two modems on virtual USRPs at 1 MS/s, and prints a CSV table."""

import argparse
import csv
import itertools
import json
import math
import os
import re
import signal
import statistics
import sys
import tempfile
import time
from contextlib import ExitStack, closing
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from network.hosts import ADDRESSES, Modems
from network.simulation import best_fixed_rate
from usrp.virtual import Bench

# A radio hears itself far better than the other. `latency` is from the host to the air.
RADIO = {"lose": 0.02, "own_db": 20}
CROSSED = (
    ["--tx-frequency=2.41G", "--rx-frequency=2.46G"],
    ["--tx-frequency=2.46G", "--rx-frequency=2.41G"],
)
LOSSLESS_SNR_DB = 59  # of rate 0: its peak limit is 3 dB, and the virtual noise is at -62 dB
COURSES = {
    "sine": lambda seconds: 8.5 + 16.5 * math.cos(2 * math.pi * seconds / 10),
    "steps": lambda seconds: 25 if seconds % 20 < 10 else -8,
    "fall": lambda seconds: 25 if seconds < 4 else 0,
}
WARM_UP = 1.0  # seconds of a transfer that do not count


def linked(bench, modems, words, crossed, **radio):
    """Two hosts that reach each other."""
    hosts = []
    for serial, address, frequencies in zip("ab", ADDRESSES, CROSSED, strict=True):
        device = bench.address(serial, **RADIO | radio)
        hosts.append(
            modems.start("--uhd", device, "--tun", "boss0", *words, *frequencies * crossed)
        )
        hosts[-1].join(address)
    return hosts


def set_snr(fade, snr_db):
    fade.with_suffix(".new").write_text(str(LOSSLESS_SNR_DB - snr_db))
    fade.with_suffix(".new").replace(fade)


def round_trips(ping):
    """In milliseconds, by their numbers."""
    found = re.findall(r"icmp_seq=(\d+).*time=([\d.]+)", ping.communicate()[0])
    return {int(number): float(trip) for number, trip in found}


def measure(near, far, fade, course, args):
    """One row of the table. `course` gives the SNR at each time of the transfer."""
    set_snr(fade, course(0))
    near.run("ip", "tcp_metrics", "flush", "all")
    idle = round_trips(near.start("ping", "-n", "-c5", "-i0.3", "-w10", far.address))
    program = Path(__file__).with_name("tcp_transfer.py")
    drain = far.start(sys.executable, program, "drain", far.address, WARM_UP + args.seconds)
    drain.stdout.readline()
    flood = near.start(sys.executable, program, "flood", far.address, args.tcp)
    ping = near.start("ping", "-n", "-i0.47", far.address)
    began, snrs = time.monotonic(), []
    while (seconds := time.monotonic() - began) < WARM_UP + args.seconds:
        snrs.append(course(max(0, seconds - WARM_UP)))
        set_snr(fade, snrs[-1])
        time.sleep(0.05)
    ping.send_signal(signal.SIGINT)
    loaded, report = round_trips(ping), json.loads(drain.communicate()[0])
    flood.kill()
    start, end = report["start"] + WARM_UP, report["start"] + WARM_UP + args.seconds
    pieces = [(at, size) for at, size in report["pieces"] if at >= start]
    times = [start, *(at for at, _ in pieces), end]
    tcp = 8 * sum(size for _, size in pieces) / args.seconds
    best = statistics.mean(map(best_fixed_rate, snrs[round(WARM_UP / 0.05) :]))
    return {
        "tcp_kbps": round(tcp / 1e3),
        "best_fixed_kbps": round(best / 1e3),
        "share": round(tcp / best, 2),
        "longest_pause_ms": round(1e3 * max(b - a for a, b in itertools.pairwise(times))),
        "idle_ping_ms": round(statistics.median(idle.values())),
        "loaded_ping_ms": round(statistics.median(loaded.values())),
        "worst_ping_ms": round(max(loaded.values())),
        "lost_pings": max(loaded) - len(loaded),
        "load": round(os.getloadavg()[0], 1),
    }


def main():
    parser = argparse.ArgumentParser(epilog="Other flags go to both modems.", allow_abbrev=False)
    parser.add_argument(
        "--snrs", default="25", help=f"of rate 0 in dB, or {', '.join(COURSES)}; with commas"
    )
    parser.add_argument("--crossed", action="store_true", help="a frequency for each direction")
    parser.add_argument("--latency", type=float, default=0.01, help="of the radios, in seconds")
    parser.add_argument("--lose", type=float, default=0, help="the share of bursts")
    parser.add_argument("--seconds", type=float, default=10, help="of each transfer")
    parser.add_argument("--tcp", default="bbr", help="the congestion control")
    args, words = parser.parse_known_args()
    words = ["--sample-rate=1M", "--max-cfo=5k", "--rx-gain=10", *words]
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        bench = stack.enter_context(closing(Bench(folder)))
        modems = stack.enter_context(closing(Modems(bench)))
        set_snr(fade := folder / "fade", 25)
        radio = {"latency": args.latency, "lose": args.lose, "loss_db": 0, "fade": fade}
        near, far = linked(bench, modems, words, args.crossed, **radio)
        table = csv.writer(sys.stdout, lineterminator="\n")
        for number, name in enumerate(args.snrs.split(",")):
            course = COURSES.get(name, lambda seconds, name=name: float(name))
            row = {"snr_db": name} | measure(near, far, fade, course, args)
            table.writerows([row.keys(), row.values()][number > 0 :])
            sys.stdout.flush()
            time.sleep(1.5)  # for the queues to empty
        print(near.stop(), far.stop(), sep="\n", file=sys.stderr)


if __name__ == "__main__":
    main()
