# SPDX-License-Identifier: GPL-3.0-or-later
"""Captures for the tests, stored without the code under test."""

import functools
import json

import numpy as np
from gnuradio import boss
from gnuradio.boss import iq

PAYLOADS = [b"first", bytes(range(32)), b"\x00", b"the last packet"]
RATE = 20e6
GAP = 1500


@functools.cache
def capture(link_name="indoor", snr_db=6.0):
    """PAYLOADS in noise, peaks near a half; and the index at which each burst starts."""
    link = boss.Link.preset(link_name)
    parts, starts = [np.zeros(GAP)], []
    for payload in PAYLOADS:
        starts.append(sum(map(len, parts)))
        parts += [boss.modulate(payload, link), np.zeros(GAP)]
    clean = np.concatenate(parts)
    noise = np.random.default_rng(1).normal(size=2 * clean.size).view(complex)
    samples = clean + noise * np.sqrt(link.burst_power / 10 ** (snr_db / 10) / 2)
    samples = (samples * 0.5 / np.abs(samples).max()).astype(np.complex64)
    samples.flags.writeable = False
    return samples, starts


def stored(samples, dtype):
    """Interleaved I and Q of a NumPy type such as ">i2"."""
    dtype = np.dtype(dtype)
    values = np.asarray(samples, np.complex128).view(np.float64)
    if dtype.kind != "f":
        full_scale = 2 ** (8 * dtype.itemsize - 1)
        values = np.rint(values * full_scale) + full_scale * (dtype.kind == "u")
    return values.astype(dtype)


def sigmf_metadata(datatype="cf32_le", captures=({"core:sample_start": 0},), **described):
    fields = {"datatype": datatype, "sample_rate": RATE, "version": "1.0.0"} | described
    return {
        "global": {f"core:{key}": value for key, value in fields.items()},
        "captures": list(captures),
        "annotations": [],
    }


def write_pair(folder, data=None, metadata=None):
    """Returns the metadata's path. By default the pair holds `capture()`."""
    (folder / "air.sigmf-data").write_bytes(bytes(capture()[0] if data is None else data))
    path = folder / "air.sigmf-meta"
    path.write_text(json.dumps(metadata or sigmf_metadata(), indent=2))
    return path


def samples_of(path, **settings):
    with iq.open_recording(path, **settings) as recording:
        return np.concatenate([np.empty(0, np.complex64), *recording])


def printed_packets(result):
    return [json.loads(line) for line in result.stdout.splitlines()]


def printed_payloads(result):
    assert result.returncode == 0, result.stderr
    return [bytes.fromhex(packet["payload"]) for packet in printed_packets(result)]
