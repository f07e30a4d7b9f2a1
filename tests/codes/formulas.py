# SPDX-License-Identifier: GPL-3.0-or-later
"""A transmitter written from docs/codes.md alone, with dense matrices and Python integers."""

import functools
import itertools
import math

import numpy as np

FIELD_POLYNOMIALS = dict(
    enumerate([0x13, 0x25, 0x43, 0x83, 0x11D, 0x211, 0x409, 0x805, 0x1053], start=4)
)
CRC_GENERATORS = [
    *(0x1, 0x3, 0x7, 0xB, 0x13, 0x25, 0x61, 0x89, 0x107),
    *(0x211, 0x633, 0xE21, 0x180F, 0x201B, 0x4443, 0xC599, 0x11021),
]


def floor_log2(count):
    return count.bit_length() - 1


def remainder(polynomial, divisor):
    while polynomial.bit_length() >= divisor.bit_length():
        polynomial ^= divisor << (polynomial.bit_length() - divisor.bit_length())
    return polynomial


def field_product(a, b, m):
    product = functools.reduce(int.__xor__, (a << i for i in range(m) if b >> i & 1), 0)
    return remainder(product, FIELD_POLYNOMIALS[m])


def conjugates(a, m):
    """a, a^2, a^4, ... in GF(2^m)."""
    return list(itertools.accumulate(range(m - 1), lambda b, _: field_product(b, b, m), initial=a))


def trace(a, m):
    return functools.reduce(int.__xor__, conjugates(a, m))


@functools.cache
def inverse(a, m):
    return functools.reduce(lambda b, c: field_product(b, c, m), conjugates(a, m)[1:])


def permutation(length):
    order, state = list(range(length)), length
    for r in range(length - 1, 0, -1):
        state = (6364136223846793005 * state + 1442695040888963407) % 2**64
        other = (state >> 33) % (r + 1)
        order[r], order[other] = order[other], order[r]
    return np.array(order)


def columns(dictionary, length, block, indices):
    """Some columns of the unitary U_g."""
    x, indices = permutation(length), np.asarray(indices)
    if dictionary == "chirp":
        prime = next(p for p in itertools.count(length) if all(p % d for d in range(2, p)))
        turns = (block * x * x % prime / prime)[:, None] + np.outer(x, indices) % length / length
        return np.exp(2j * np.pi * turns) / math.sqrt(length)

    m = floor_log2(length)

    def bits(numbers):
        return np.asarray(numbers)[:, None] >> np.arange(m) & 1

    if dictionary == "hadamard":
        rows, mask = bits([inverse(int(row) ^ block, m) for row in x]), np.ones(length)
    else:
        traces = [trace(remainder(block << n, FIELD_POLYNOMIALS[m]), m) for n in range(2 * m)]
        form = np.array([[traces[a + b] for b in range(m)] for a in range(m)])
        rows = bits(x)
        mask = np.array([1, 1j, -1, -1j])[np.einsum("ra,ab,rb->r", rows, form, rows) % 4]
    return mask[:, None] * (-1.0) ** (rows @ bits(indices).T) / math.sqrt(length)


@functools.lru_cache(maxsize=256)
def block_matrix(dictionary, length, block):
    return columns(dictionary, length, block, range(length))


def support_bits(layer):
    return floor_log2(math.comb(layer.candidates, layer.k))


def value_bits(layer):
    return floor_log2(math.factorial(layer.k) if layer.arranged else len(layer.alphabet) ** layer.k)


def message_bits(blocks, layers, crc):
    return floor_log2(blocks) + sum(support_bits(x) + value_bits(x) for x in layers) - crc


def support_of(rank, k):
    """Positions, highest first."""
    positions = []
    for place in range(k, 0, -1):
        position = next(p for p in itertools.count() if math.comb(p + 1, place) > rank)
        rank -= math.comb(position, place)
        positions.append(position)
    return positions


def rank_of(positions):
    return sum(math.comb(p, place) for place, p in enumerate(sorted(positions), start=1))


def values_of(rank, layer):
    """In the order of the positions."""
    alphabet, values = layer.alphabet, []
    for place in range(layer.k - 1, -1, -1):
        weight = math.factorial(place) if layer.arranged else len(alphabet) ** place
        digit, rank = divmod(rank, weight)
        values.append(alphabet.pop(digit) if layer.arranged else alphabet[digit])
    return values


@functools.lru_cache(maxsize=64)
def value_tuples(layer):
    return np.array([values_of(rank, layer) for rank in range(2 ** value_bits(layer))])


def amplitude(code):
    """What gives the symbols a mean power of 1."""

    def energy(layer):
        if layer.arranged:
            return np.sum(np.abs(layer.alphabet) ** 2)
        if len(layer.alphabet).bit_count() == 1:
            return layer.k * np.mean(np.abs(layer.alphabet) ** 2)
        return np.mean(np.sum(np.abs(value_tuples(layer)) ** 2, axis=1))

    return math.sqrt(code.length / sum(map(energy, code.layers)))


def encode(code, message):
    fields = message << code.crc
    fields |= remainder(fields, CRC_GENERATORS[code.crc])
    unread = code.bits + code.crc

    def read(count):
        nonlocal unread
        unread -= count
        return fields >> unread & (2**count - 1)

    block = read(floor_log2(code.blocks))
    indices, values = [], []
    for layer in code.layers:
        free = [i for i in range(code.length) if i not in indices]
        indices += [free[p] for p in support_of(read(support_bits(layer)), layer.k)]
        values += values_of(read(value_bits(layer)), layer)
    return amplitude(code) * columns(code.dictionary, code.length, block, indices) @ values
