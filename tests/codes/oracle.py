# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's decoders as their equations stand, with dense matrices in double precision.

Each returns the message, or None, and a margin: how close, in nats or relative score, the
nearest choice came to going the other way.
"""

import itertools
import math

import numpy as np
from codes import formulas
from scipy.special import logsumexp


def blocks_of(code):
    count = 2 ** formulas.floor_log2(code.blocks)
    if code.dictionary == "given":
        return code.matrices()[:count].astype(complex)
    return [formulas.block_matrix(code.dictionary, code.length, g) for g in range(count)]


def checked(code, fields):
    passes = formulas.remainder(fields, formulas.CRC_GENERATORS[code.crc]) == 0
    return fields >> code.crc if passes else None


def winner(scores):
    """The key of the best score, and its lead."""
    ranked = sorted(scores, key=scores.get, reverse=True)
    lead = scores[ranked[0]] - scores[ranked[1]] if len(ranked) > 1 else math.inf
    return (ranked[0] if ranked else None), lead


def can_exist(positions, layer):
    fillers = [p for p in range(layer.k) if p not in positions][: layer.k - len(positions)]
    return formulas.rank_of([*positions, *fillers]) < 2 ** formulas.support_bits(layer)


class Successive:
    """Algorithm I, or with `equalise` off the two-stage MAP decoder after a matched filter.

    `widths` gives the supports that each layer keeps; above 1, it needs k = 1.
    """

    def __init__(self, code, equalise=True, widths=None):
        self.code, self.layers, self.equalise = code, code.layers, equalise
        self.widths = widths or [1] * len(self.layers)
        self.amplitude = formulas.amplitude(code)
        self.is_real = not any(np.any(np.imag(layer.alphabet)) for layer in self.layers)
        self.blocks = blocks_of(code)

    def decode(self, y, h, noise_var):
        w = h.conj() / (np.abs(h) ** 2 + noise_var) if self.equalise else h.conj()
        self.margin = math.inf
        scores = {}
        for g, u in enumerate(self.blocks):
            self.q = u.conj().T @ ((w * h)[:, None] * u)
            if not self.equalise:
                self.q = np.diag(np.diag(self.q))
            self.variance = noise_var * np.abs(u.T) ** 2 @ np.abs(w) ** 2
            for fields, x in self.words(0, u.conj().T @ (w * y), np.zeros(len(y), complex), g):
                if (message := checked(self.code, fields)) is not None:
                    scores[message] = -np.sum(np.abs(y - h * (u @ x)) ** 2) / noise_var
        self.tried = list(scores)
        message, lead = winner(scores)
        return message, min(lead, self.margin)

    def words(self, number, decorrelated, x, fields):
        if number == len(self.layers):
            yield fields, x
            return
        layer = self.layers[number]
        residual = decorrelated - self.q @ x
        candidates = np.flatnonzero(x == 0)[: layer.candidates]
        odds = self.log_odds(number, residual)[candidates]
        for positions in self.supports(layer, odds, self.widths[number]):
            indices = candidates[positions]
            tuples = self.amplitude * formulas.value_tuples(layer)
            errors = residual[indices] - tuples @ self.q[np.ix_(indices, indices)].T
            errors = errors.real if self.is_real else errors
            fits = -np.sum(np.abs(errors) ** 2 / self.variance[indices], axis=1)
            values, lead = winner(dict(enumerate(fits)))
            self.margin = min(self.margin, lead)
            extended = x.copy()
            extended[indices] = tuples[values]
            rank = fields << formulas.support_bits(layer) | formulas.rank_of(positions)
            rank = rank << formulas.value_bits(layer) | values
            yield from self.words(number + 1, decorrelated, extended, rank)

    def log_odds(self, number, residual):
        """That an index holds one of this layer's values, and not zero or a later layer's."""

        def log_density(values, priors):
            means = self.amplitude * np.outer(np.diag(self.q), values)
            exponents = -(np.abs(residual[:, None] - means) ** 2) / self.variance[:, None]
            return logsumexp(exponents + np.log(priors), axis=1)

        values, priors = [0], [max(self.code.length - sum(x.k for x in self.layers), 1)]
        for later in self.layers[number + 1 :]:
            values += later.alphabet
            priors += [later.k / len(later.alphabet)] * len(later.alphabet)
        return log_density(self.layers[number].alphabet, 1) - log_density(values, priors)

    def supports(self, layer, odds, width):
        chosen = []
        for position in map(int, np.argsort(-odds)):
            if not can_exist([*chosen[: layer.k - 1], position], layer):
                continue
            if chosen:
                self.margin = min(self.margin, odds[chosen[-1]] - odds[position])
            if len(chosen) == layer.k * width:
                break
            chosen.append(position)
        return [sorted(chosen, reverse=True)] if layer.k > 1 else [[p] for p in chosen]


def neighbours(code, message):
    """The messages of the same block that share a non-zero, for two layers of one each."""
    first_bits, second_bits = map(formulas.support_bits, code.layers)
    pair_bits = first_bits + second_bits
    fields = next(
        f
        for f in range(message << code.crc, message + 1 << code.crc)
        if checked(code, f) is not None
    )
    block, pair = divmod(fields, 2**pair_bits)
    a, position = np.divmod(np.arange(2**pair_bits), 2**second_bits)
    b = position + (position >= a)
    sharing = np.flatnonzero((a == a[pair]) | (b == b[pair])).tolist()
    return {checked(code, block << pair_bits | other) for other in sharing} - {None}


def paper_supports(products, k, sphere):
    """Those of Algorithm II, and the margin of its sphere."""
    sums = np.sort(products, axis=1)[:, -k:].sum(axis=1)
    order = np.argsort(-sums)
    margin = 1 - sums[order[sphere]] / sums[order[sphere - 1]]
    return itertools.combinations(order[:sphere].tolist(), k), margin


def nsd_supports(products, k, sphere):
    """Those with at most one index outside the sphere of `nsd`, and its margin."""
    keys = np.diag(products).copy()
    first = sphere if k == 2 else min(sphere, 4)
    order = np.argsort(-keys)
    margin = 1 - keys[order[first]] / keys[order[first - 1]]
    if sphere > first:
        keys += 2 * products[order[:first]].sum(axis=0)
        keys[order[:first]] = np.inf
        order = np.argsort(-keys)
        margin = min(margin, (keys[order[sphere - 1]] - keys[order[sphere]]) / products.max())
    inside = itertools.combinations(order[:sphere].tolist(), k - 1)
    supports = {frozenset((*most, last)) for most in inside for last in range(len(keys))}
    return [tuple(support) for support in supports if len(support) == k], margin


def sphere_decode(code, y, sphere, supports_of):
    """The best of the supports that each block offers, for y of shape (antennas, length)."""
    (layer,) = code.layers
    bits = formulas.support_bits(layer)
    reach = formulas.support_of(2**bits - 1, layer.k)[0] + 1
    scores, margin = {}, math.inf
    for g, u in enumerate(blocks_of(code)):
        outputs = u[:, :reach].conj().T @ y.T
        products = (outputs @ outputs.conj().T).real
        supports, own_margin = supports_of(products, layer.k, sphere)
        margin = min(margin, own_margin)
        for support in supports:
            rank = formulas.rank_of(support)
            if rank < 2**bits and (message := checked(code, g << bits | rank)) is not None:
                scores[message] = sum(products[i, j] for i in support for j in support)
    message, lead = winner(scores)
    return message, min(margin, lead / scores[message]) if scores else margin


def codebook(code):
    return code.encode(np.arange(2**code.bits))


def coherent_scores(code, y, h):
    """|y|^2 - |y - h c|^2 of every message, for y and h of shape (n, antennas, length)."""
    words = codebook(code)
    matched, power = np.sum(h.conj() * y, axis=1), np.sum(np.abs(h) ** 2, axis=1)
    return 2 * (matched.conj() @ words.T).real - power @ (np.abs(words) ** 2).T


def noncoherent_scores(code, y):
    """|c^H y|^2 / |c|^2 of every message, summed over the antennas."""
    correlations = y.reshape(-1, code.length).conj() @ codebook(code).T
    return np.sum(np.abs(correlations.reshape(*y.shape[:2], -1)) ** 2, axis=1) / code.length
