# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the node's encoder on an emulated Cortex-M0, and receives what it sends. See .ci/node."""

import subprocess
import tempfile
from collections import Counter
from pathlib import Path

from gnuradio import boss
from node.radio import gmsk

ROOT = Path(__file__).resolve().parents[2]
MOST_FLASH, MOST_RAM = 6000, 1000
PAYLOAD = b"thirty-two bytes from a tiny CPU"
COMPILE = [
    *("arm-none-eabi-gcc", "-mcpu=cortex-m0", "-mthumb", "-Os", "-std=c99", "-ffreestanding"),
    *("-Wall", "-Wextra", "-Werror", "-nostdlib", f"-I{ROOT}/lib/node"),
]
PLACES = "-Wl,--section-start=.vectors=0,-Ttext=0x100,-Tbss=0x20000000,--entry=reset"
# With one instruction in each block, the log has a line for each, which ends in its function.
EMULATE = [
    *("qemu-system-arm", "-M", "microbit", "-display", "none", "-monitor", "none", "-serial"),
    *("none", "-semihosting", "-d", "exec,nochain", "-D", "trace", "-kernel", "firmware"),
]
STEPS = ("boss_node_init", "boss_node_start", "boss_node_read")


def run(folder, *command):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return done.stdout + done.stderr


def instructions(trace):
    """The count for each of the encoder's functions, with all that it calls."""
    counts, step = Counter(), None
    with trace.open() as lines:
        for line in lines:
            function = line.split()[-1]
            step = None if function == "reset" else step or function
            counts[step] += 1
    return [counts[step] for step in STEPS]


def main(folder):
    run(folder, *COMPILE, "-Wpedantic", "-Wconversion", "-c", ROOT / "lib/node/boss_node.c")
    flash, data, zeroed = map(int, run(folder, "arm-none-eabi-size", "boss_node.o").split()[6:9])
    assert data + zeroed == 0, "the encoder has global state"
    # QEMU 8.1 renamed this option.
    renamed = "one-insn-per-tb" in run(folder, EMULATE[0], "-help")
    stepping = ["-accel", "tcg,one-insn-per-tb=on"] if renamed else ["-singlestep"]

    print("mcs  flash  RAM (state + stack)  instructions: init  start  read")
    for mcs in range(4):
        settings = f"-DPAYLOAD={','.join(map(str, PAYLOAD))}", f"-DMCS={mcs}"
        sources = ROOT / "tests/node/cortex_m0.c", "boss_node.o"
        run(folder, *COMPILE, *settings, PLACES, *sources, "-o", "firmware")
        chips, *sizes = run(folder, *EMULATE, *stepping).split()
        state, stack = (int(size, 16) for size in sizes)
        counts = instructions(folder / "trace")
        print(f"{mcs:3}  {flash:5}  {state + stack} ({state} + {stack})", *counts, sep="  ")

        link = boss.Link.preset("boss-msk", mcs=mcs)
        assert bytes.fromhex(chips) == boss.chips(PAYLOAD, link)
        air = boss.BurstChannel(link, link.snr_db(10, 32), "awgn", cfo_hz=9e3, delay=70.3, seed=1)
        samples = air.apply(gmsk(bytes.fromhex(chips), link))
        assert [packet.payload for packet in boss.demodulate(samples, link)] == [PAYLOAD]
        assert flash <= MOST_FLASH and state + stack <= MOST_RAM
    print("The receiver decoded each burst.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
