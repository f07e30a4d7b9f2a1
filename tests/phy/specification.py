# SPDX-License-Identifier: GPL-3.0-or-later
"""A transmitter written from docs/frame.md alone, on the codes' encoders."""

import itertools
import math
import zlib

import numpy as np
from gnuradio import boss
from ldpc import formulas
from scipy.signal import upfirdn
from scipy.special import ndtr

HEADER_CODE = boss.Code(length=256, blocks=64, layers=[boss.Layer([1], k=1, candidates=256)])
BYTE_CODE = boss.Code(length=32, blocks=2, layers=[boss.Layer([1, 1j, -1, -1j])])
SHORT_CODE = boss.Code(length=16, blocks=4, layers=[boss.Layer([1, 1j, -1, -1j])])
OCTACODE = np.c_[np.eye(4, dtype=int), [[3, 1, 2, 1], [1, 2, 3, 1], [3, 3, 3, 2], [2, 3, 1, 1]]]
CELLS_PER_PILOT = {1: 48, 2: 32, 3: 32, 4: 24, 5: 24, 6: 20}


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


def preamble(link):
    if link.waveform == "msk":
        return np.ones(16 * (link.training + 1))
    even = carrier_numbers(link) % 2 == 0
    return np.r_[even * np.sqrt(link.carriers / even.sum()), np.ones(link.training * link.carriers)]


def carrier_numbers(link):
    return np.r_[-link.carriers // 2 : 0, 1 : link.carriers // 2 + 1]


def crc24(data):
    crc = 0xB704CE
    for byte in data:
        crc ^= byte << 16
        for _ in range(8):
            crc = (crc << 1) ^ (0x1864CFB if crc & 0x800000 else 0)
    return crc


def scatter(i, count):
    return i * i * 40503 % 65536 * count // 65536


def words(mcs):
    """A row of parts for each word. A part is a cell up to rate 3, and then a real value."""
    if mcs <= 1:
        return (BYTE_CODE, SHORT_CODE)[mcs].encode(np.arange(256))
    if mcs <= 3:
        digits = np.arange(256)[:, None] // 4 ** np.arange(4) % 4
        return 1j ** (digits @ OCTACODE % 4)[:, : 8 if mcs == 2 else 4]
    points = itertools.product(range(-17, 18, 2), repeat=8 - mcs)
    half = sorted((point for point in points if point[0] > 0), key=lambda p: (np.dot(p, p), p))[
        :128
    ]
    return np.r_[half, np.negative(half)] / np.sqrt(2 * np.mean(np.square(half)))


def word_number(byte, place):
    for _ in range(scatter(place, 255)):
        byte = byte << 1 ^ (0x11D if byte & 0x80 else 0)
    return byte ^ scatter(place + 5000, 256)


def header_messages(size, mcs):
    """One for each opening."""
    if mcs == 0:
        return [2048 * version + size for version in [2, 3, 0][: 1 + size // 384]]
    block, index = divmod(1500 * (mcs - 1) + size - 1, 256)
    return [256 * [*range(32, 64), 6, 7, 14, 15][block] + index]


def body_cells(message, mcs, n):
    codeword = [int(byte) for byte in formulas.encode(message, n)]
    if mcs > 0:
        codeword = [word_number(byte, place) for place, byte in enumerate(codeword)]
    rows = []
    for row, parts in enumerate(words(mcs)[codeword].T):
        stride = 1 if mcs == 0 else scatter(row + 1, n)
        while math.gcd(stride, n) != 1:
            stride += 1
        rows += list(parts[(scatter(row, n) + stride * np.arange(n)) % n])
    return np.array(rows) if mcs <= 3 else np.array(rows + [0] * (len(rows) % 2)).view(complex)


def format2_cells(payload, link, crc_error=0):
    """The cells after the first preamble."""
    size, carriers, mcs = len(payload), link.carriers, link.mcs
    headers = header_messages(size, mcs)
    crc = crc24(headers[0].to_bytes(2, "big") + payload) ^ crc_error
    n = 2 * (size + 3) + (min((40 - size) // 8, 3) if size < 32 else 0)
    body = body_cells(payload + crc.to_bytes(3, "big"), mcs, n)

    header_cells = 256
    if link.waveform == "msk":
        headers, header_cells = headers[:1], min(12 * (link.training + 1), 256)
    opening_cells = len(preamble(link)) + header_cells
    more = len(body) // CELLS_PER_PILOT[mcs] if mcs else (n + min(n, 64)) // 2
    symbols = -(-(len(headers) * opening_cells + len(body) + more) // carriers)
    cells = np.full(symbols * carriers, np.nan, complex)
    turns = scrambler(len(cells))
    for number, header in enumerate(headers):
        place = number * symbols // len(headers) * carriers + np.arange(opening_cells)
        opening = np.r_[preamble(link), HEADER_CODE.encode([header])[0, :header_cells]]
        cells[place] = opening * turns[:opening_cells] / turns[place]

    free = np.flatnonzero(np.isnan(cells))
    pilots = len(free) - len(body)
    edges = np.arange(pilots + 1) * len(free) // pilots
    cells[free[edges[:-1] + scatter(np.arange(pilots), np.diff(edges))]] = 1
    cells[np.isnan(cells)] = body
    return cells[len(preamble(link)) :]


def pulse(link):
    beta = link.rolloff
    reach = max(4, int(np.ceil(2 / beta))) * link.upsampling
    # The nudge steps over the formula's removable singularities.
    t = np.arange(-reach, reach + 1) / link.upsampling + 1e-8
    top = np.sin(np.pi * t * (1 - beta)) + 4 * beta * t * np.cos(np.pi * t * (1 + beta))
    return top / (np.pi * t * (1 - (4 * beta * t) ** 2))


def burst_of(cells, link):
    count, k = link.carriers, carrier_numbers(link)
    cells = np.r_[preamble(link), cells]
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


def chips(payload, link):
    """The turns, as +1 and -1."""
    cells = np.r_[preamble(link), format2_cells(payload, link)]
    turned = (1 + 1j) * cells * scrambler(len(cells))
    values = np.r_[-1j, np.c_[turned.real, 1j * turned.imag].ravel()]
    return np.rint((values[1:] / values[:-1]).imag)


def msk_burst(turns, link):
    sigma = np.sqrt(np.log(2)) / np.pi

    def ramp(t):
        return t * ndtr(t / sigma) + sigma * np.exp(-(t**2) / (2 * sigma**2)) / np.sqrt(2 * np.pi)

    # A chip's turn has not begun 3 chips before it, and is complete 4 chips on.
    count, early = len(turns) * link.upsampling, 3 * link.upsampling
    times = np.arange(-early, 4 * link.upsampling) / link.upsampling
    steps = np.diff(ramp(times) - ramp(times - 1), prepend=0)
    quarters = np.cumsum(upfirdn(steps, turns, link.upsampling))[early : early + count]
    return (-1j * np.exp(0.5j * np.pi * quarters)).astype(np.complex64)


def modulate(payload, link, **faults):
    if link.waveform == "msk":
        return msk_burst(chips(payload, link), link)
    cells_of = format2_cells if link.format == 2 else frame_cells
    return burst_of(cells_of(payload, link, **faults), link)
