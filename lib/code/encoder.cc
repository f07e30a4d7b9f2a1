// SPDX-License-Identifier: GPL-3.0-or-later
#include "code/encoder.h"

#include "code/kernels/vectors.h"

#include <algorithm>
#include <cmath>

namespace gr::boss::coding {
namespace {

constexpr int fine_count = 16;
constexpr int max_tabulated_length = 512;

template <typename Entry>
Planes in_air_order(const Dictionary& dictionary, int count, Entry entry)
{
    Planes planes(2 * count, dictionary.length());
    for (int n = 0; n < count; ++n) {
        const auto entry_at = entry(n);
        for (int r = 0; r < dictionary.length(); ++r) {
            const Complex value = entry_at(dictionary.permutation()[r]);
            planes[2 * n][r] = value.real();
            planes[2 * n + 1][r] = value.imag();
        }
    }
    return planes;
}

} // namespace

WordEncoder::WordEncoder(const Dictionary& dictionary, const Mapping& mapping)
    : d_dictionary(dictionary), d_mapping(mapping)
{
    const int length = dictionary.length();
    if (length > max_tabulated_length || dictionary.kind() == Dictionary::Kind::hadamard ||
        dictionary.given() != nullptr) {
        return;
    }
    Planes scratch(2, length);
    d_masks = in_air_order(dictionary, dictionary.blocks(), [&](int block) {
        const ConstSplit mask = dictionary.mask(block, { scratch[0], scratch[1] });
        return [mask](int x) { return Complex(mask.re[x], mask.im[x]); };
    });
    const auto columns = [&](int count, int step) {
        return in_air_order(dictionary, count, [&](int n) {
            return
                [&dictionary, column = n * step](int x) { return dictionary.entry(x, column); };
        });
    };
    d_fine_columns = columns(fine_count, 1);
    d_coarse_columns = columns(padded(length) / fine_count, fine_count);
}

void WordEncoder::encode(const Word& word, Complex* codeword) const
{
    if (d_masks.empty()) {
        if (d_dictionary.given() != nullptr) {
            encode_from_columns(word, codeword);
        } else {
            encode_by_formula(word, codeword);
        }
        return;
    }
    std::array<kernels::Term, Code::max_nonzeros> terms;
    for (int slot = 0; slot < d_mapping.nonzeros(); ++slot) {
        const Atom atom = word.atoms[slot];
        const Complex value = d_mapping.values()[atom.value];
        terms[slot] = { d_fine_columns[atom.index % fine_count * 2],
                        d_coarse_columns[atom.index / fine_count * 2],
                        value.real(),
                        value.imag() };
    }
    kernels::superpose({ terms.data(), std::size_t(d_mapping.nonzeros()) },
                       d_masks[2 * word.block],
                       d_dictionary.length(),
                       d_dictionary.kind() == Dictionary::Kind::mub,
                       codeword);
}

void WordEncoder::encode_from_columns(const Word& word, Complex* codeword) const
{
    const int length = d_dictionary.length();
    std::fill_n(codeword, length, 0);
    for (int slot = 0; slot < d_mapping.nonzeros(); ++slot) {
        const Atom atom = word.atoms[slot];
        const Complex value = std::sqrt(float(length)) * d_mapping.values()[atom.value];
        const Complex* column = d_dictionary.given()->column(word.block, atom.index);
        for (int r = 0; r < length; ++r) {
            codeword[r] += value * column[r];
        }
    }
}

void WordEncoder::encode_by_formula(const Word& word, Complex* codeword) const
{
    std::array<float, Code::max_length> re;
    std::array<float, Code::max_length> im;
    const ConstSplit mask = d_dictionary.mask(word.block, { re.data(), im.data() });
    for (int r = 0; r < d_dictionary.length(); ++r) {
        const int x = d_dictionary.permutation()[r];
        const int row = d_dictionary.row(word.block, x);
        Complex sum = 0;
        for (int slot = 0; slot < d_mapping.nonzeros(); ++slot) {
            const Atom atom = word.atoms[slot];
            sum += d_mapping.values()[atom.value] * d_dictionary.entry(row, atom.index);
        }
        codeword[r] = Complex(mask.re[x], mask.im[x]) * sum;
    }
}

} // namespace gr::boss::coding
