# SPDX-License-Identifier: GPL-3.0-or-later
"""The encoder for microcontrollers, and the example that drives an SX127x with it."""

import ctypes
import os
import subprocess

import numpy as np
import pytest
from gnuradio import boss
from node.radio import fsk
from node.sx127x_model import SLEEP, Sx1276

STRICT = ["cc", "-std=c99", "-Wall", "-Wextra", "-Wpedantic", "-Werror", "-Ilib/node"]
LINK = boss.Link.preset("boss-msk")
READ = ctypes.CFUNCTYPE(ctypes.c_uint8, ctypes.c_uint8)
WRITE = ctypes.CFUNCTYPE(None, ctypes.c_uint8, ctypes.c_uint8)


@pytest.fixture(scope="module")
def compare(project_dir, tmp_path_factory):
    program = tmp_path_factory.mktemp("node") / "all_lengths"
    flags = ["-O2", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
    sources = ["lib/node/boss_node.c", "tests/node/all_lengths.c"]
    subprocess.run([*STRICT, *flags, *sources, "-o", program], cwd=project_dir, check=True)

    def compare(sizes, mcs, training):
        link, random = LINK.replace(mcs=mcs, training=training), np.random.default_rng(mcs)
        payloads = [random.bytes(size) for size in sizes]
        given = b"".join(b"%d %d %d\n" % (len(one), mcs, training) + one for one in payloads)
        chips = subprocess.run([program], input=given, stdout=subprocess.PIPE, check=True).stdout
        first = 0
        for payload in payloads:
            expected = boss.chips(payload, link)
            assert chips[first : first + len(expected)] == expected, len(payload)
            first += len(expected)
        assert first == len(chips)

    return compare


@pytest.mark.parametrize("mcs", range(4))
def test_the_node_sends_our_chips(compare, mcs):
    """All lengths take minutes, and are left to .ci/node."""
    some = [*range(1, 101), *range(101 + mcs, 256, 4), 384, 1497 + mcs]
    compare(range(1, 1501) if os.environ.get("BOSS_EVERY_LENGTH") else some, mcs, LINK.training)


@pytest.mark.parametrize("training", [7, 8, 20, 21, 63])
def test_the_node_sends_other_openings(compare, training):
    for mcs in range(4):
        compare([1, 20, 33], mcs, training)


@pytest.fixture(scope="module")
def firmware(project_dir, tmp_path_factory):
    library = tmp_path_factory.mktemp("sx127x") / "firmware.so"
    sources = ["lib/node/boss_node.c", "examples/node/sx127x.c", "tests/node/spi.c"]
    command = [*STRICT, "-Iexamples/node", "-shared", "-fPIC", *sources, "-o", library]
    subprocess.run(command, cwd=project_dir, check=True)
    return ctypes.CDLL(str(library))


def send(firmware, chip, payloads, mcs=0):
    """Returns what the set-up and each packet gave."""
    callbacks = {"model_read": READ(chip.read), "model_write": WRITE(chip.write)}
    for name, callback in callbacks.items():
        ctypes.c_void_p.in_dll(firmware, name).value = ctypes.cast(callback, ctypes.c_void_p).value
    node, work = (ctypes.c_uint64 * 32)(), (ctypes.c_uint16 * 2000)()
    size = ctypes.c_size_t(len(payloads[0]))
    assert firmware.boss_node_init(node, size, mcs, 19, work, ctypes.c_size_t(len(work))) > 0
    if error := firmware.sx127x_set_up(868_300_000):
        return [error]
    return [0, *(firmware.sx127x_send(node, payload, size) for payload in payloads)]


@pytest.mark.parametrize(
    ("size", "mcs", "transfer_s"), [(32, 0, 5e-6), (255, 0, 50e-6), (1, 3, 2e-6), (13, 1, 20e-6)]
)
def test_the_example_keeps_the_fifo_filled(firmware, size, mcs, transfer_s):
    chip, link = Sx1276(transfer_s), LINK.replace(mcs=mcs)
    payloads = [np.random.default_rng(seed).bytes(size) for seed in (1, 2)]
    assert send(firmware, chip, payloads, mcs) == [0, 0, 0]
    assert chip.faults == [] and chip.mode == SLEEP
    assert (chip.chip_rate, chip.index, chip.bt) == (link.sample_rate / link.upsampling, 0.5, 0.5)
    assert chip.frequency_hz == pytest.approx(868.3e6, abs=62)
    for payload, burst in zip(payloads, chip.bursts, strict=True):
        assert burst[1:].startswith(boss.chips(payload, link))
        assert len(burst) <= len(boss.chips(payload, link)) + 3
        samples = fsk(burst, link, chip.bt, chip.index)
        assert [packet.payload for packet in boss.demodulate(samples, link, 1e3)] == [payload]


def test_the_example_tells_of_a_slow_bus_and_a_missing_chip(firmware):
    slow = Sx1276(transfer_s=200e-6)
    assert send(firmware, slow, [bytes(32)]) == [0, -21]
    assert slow.mode == SLEEP
    assert send(firmware, Sx1276(5e-6, version=0xFF), [bytes(32)]) == [-20]
