# SPDX-License-Identifier: GPL-3.0-or-later
"""A transmitter written from docs/frame.md alone, on the codes' encoder."""

import zlib

import numpy as np
from gnuradio import boss

HEADER_CODE = boss.Code(length=256, blocks=32, layers=[boss.Layer([1], k=1, candidates=256)])


def scrambler(count):
    bits = [int(bit) for bit in "010111101101011"]
    while len(bits) < 15 + 2 * count:
        bits.append(bits[-3] ^ bits[-8] ^ bits[-11] ^ bits[-15])
    return 1j ** (2 * np.array(bits[15::2]) + np.array(bits[16::2]))


def messages_of(data, bits, count):
    digits = "".join(f"{byte:08b}" for byte in data).ljust(bits * count, "0")
    return [int(digits[i * bits : (i + 1) * bits], 2) for i in range(count)]


def frame_cells(payload, link, version=1, crc_error=0):
    """The cells after the preamble. The last two arguments make frames that are not valid."""
    bits = link.code.bits
    if link.bare_codewords:
        return link.code.encode(messages_of(payload, bits, link.bare_codewords)).ravel()
    header = 2048 * version + len(payload)
    crc = zlib.crc32(header.to_bytes(2, "big") + payload) ^ crc_error
    data = payload + crc.to_bytes(4, "little")
    codewords = link.code.encode(messages_of(data, bits, -(-8 * len(data) // bits)))
    return np.r_[HEADER_CODE.encode([header]).ravel(), codewords.ravel()]


def pulse(link):
    beta = link.rolloff
    reach = max(4, int(np.ceil(2 / beta))) * link.upsampling
    # The nudge steps over the formula's removable singularities.
    t = np.arange(-reach, reach + 1) / link.upsampling + 1e-8
    top = np.sin(np.pi * t * (1 - beta)) + 4 * beta * t * np.cos(np.pi * t * (1 + beta))
    return top / (np.pi * t * (1 - (4 * beta * t) ** 2))


def burst_of(cells, link):
    count = link.carriers
    k = np.r_[-count // 2 : 0, 1 : count // 2 + 1]
    even = k % 2 == 0
    cells = np.r_[even * np.sqrt(count / even.sum()), np.ones(link.training * count), cells]
    cells = np.r_[cells, np.ones(-len(cells) % count)]
    grid = (cells * scrambler(len(cells))).reshape(-1, count)

    n = np.arange(-link.cp_len, link.fft_len)
    waves = np.exp(2j * np.pi * np.outer(k, n) / link.fft_len) / (4 * np.sqrt(count))
    samples = (grid @ waves).ravel()
    if link.upsampling > 1:
        spaced = np.zeros((len(samples) - 1) * link.upsampling + 1, complex)
        spaced[:: link.upsampling] = samples
        samples = np.convolve(spaced, pulse(link))
    return (samples.real.clip(-1, 1) + 1j * samples.imag.clip(-1, 1)).astype(np.complex64)


def modulate(payload, link, **faults):
    return burst_of(frame_cells(payload, link, **faults), link)
