# SPDX-License-Identifier: GPL-3.0-or-later
"""Nothing is allocated for each codeword."""

import json
import os
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).parent
PROGRAM = """
import ctypes, json
from gnuradio.boss.codes import Decoder
from codes.cases import DECODERS, transmit

allocations = ctypes.CDLL(None).allocations
counts = {}
for name, arguments in DECODERS.items():
    decoder = Decoder(*arguments)
    messages, y, h, noise_var = transmit(decoder.code, 60, 0, "unit-seven-tap", antennas=2)
    for n in (1, 2, 60):
        inputs = y[:n], h[:n] if decoder.uses_channel else None, noise_var
        before = allocations()
        decoder.code.encode(messages[:n]), decoder.decode(*inputs), decoder.candidates(*inputs)
        counts.setdefault(name, []).append(allocations() - before)
print(json.dumps(counts))
"""


def test_a_longer_batch_allocates_no_more(tmp_path):
    counter = tmp_path / "counter.so"
    build = ["c++", "-std=c++17", "-shared", "-fPIC", "-o", counter, HERE / "count_allocations.cc"]
    subprocess.run(build, check=True)
    env = os.environ | {"LD_PRELOAD": str(counter)}
    output = subprocess.check_output([sys.executable, "-c", PROGRAM], env=env, cwd=HERE.parent)
    for name, (_first_call, short, long) in json.loads(output).items():
        assert 0 < short == long, name
