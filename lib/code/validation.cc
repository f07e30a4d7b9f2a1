// SPDX-License-Identifier: GPL-3.0-or-later
#include "code/validation.h"

#include "code/correlator.h"
#include "code/tables.h"
#include "common/refuse.h"

#include <algorithm>
#include <cmath>

namespace gr::boss::coding {
namespace {

//! Values closer than this, relative to the largest, are one value in single precision
//! once they have been through a transform.
constexpr double value_resolution = 1e-3;

//! Codes up to this size can have their codewords compared one by one.
constexpr int max_compared_bits = 20;

std::string text(Complex value)
{
    std::ostringstream out;
    out << value.real();
    if (value.imag() != 0) {
        out << std::showpos << value.imag() << 'j';
    }
    return out.str();
}

void check_values(const std::vector<Layer>& layers)
{
    struct Entry {
        std::complex<double> value;
        std::size_t layer;
    };
    std::vector<Entry> entries;
    double largest = 0;
    for (std::size_t layer = 0; layer < layers.size(); ++layer) {
        for (const Complex value : layers[layer].alphabet) {
            if (!std::isfinite(value.real()) || !std::isfinite(value.imag())) {
                refuse("layers[",
                       layer,
                       "].alphabet holds ",
                       text(value),
                       ", but its values must be finite");
            }
            entries.push_back({ value, layer });
            largest = std::max(largest, std::abs(entries.back().value));
        }
    }
    const double resolution = value_resolution * largest;
    std::stable_sort(entries.begin(), entries.end(), [](const Entry& a, const Entry& b) {
        return a.value.real() < b.value.real();
    });
    for (auto a = entries.begin(); a != entries.end(); ++a) {
        if (std::abs(a->value) <= resolution) {
            refuse("layers[",
                   a->layer,
                   "].alphabet holds ",
                   text(Complex(a->value)),
                   ", but its values must be non-zero, and above ",
                   value_resolution,
                   " of the code's largest");
        }
        for (auto b = a + 1;
             b != entries.end() && b->value.real() - a->value.real() <= resolution;
             ++b) {
            if (std::abs(b->value - a->value) <= resolution) {
                refuse("layers[",
                       a->layer,
                       "].alphabet holds ",
                       text(Complex(a->value)),
                       " and layers[",
                       b->layer,
                       "].alphabet holds ",
                       text(Complex(b->value)),
                       ", so two messages would share a codeword: all values must differ, by "
                       "more than ",
                       value_resolution,
                       " of the largest");
            }
        }
    }
}

//! A bound on |u^H v| / M for columns of different blocks. It leaves out column 0 of the
//! "hadamard" kind, which all blocks share and which is orthogonal to the rest.
double coherence(const Dictionary& dictionary)
{
    const int length = dictionary.length();
    if (dictionary.kind() == Dictionary::Kind::mub) {
        return 1 / std::sqrt(length);
    }
    if (dictionary.kind() == Dictionary::Kind::hadamard) {
        return (2 * std::sqrt(length) + 3) / length; // Weil's bound on a Kloosterman sum
    }
    // Two chirps differ by a third, so comparing each block with block 0 covers all pairs.
    Correlator correlator(dictionary);
    Planes planes(4, length);
    std::fill_n(planes[0], length, 1.0F);
    float peak = 0;
    for (int block = 1; block < dictionary.blocks(); ++block) {
        correlator.correlate(block, { planes[0], planes[1] }, { planes[2], planes[3] });
        for (int i = 0; i < length; ++i) {
            peak = std::max(peak, std::norm(Complex(planes[2][i], planes[3][i])));
        }
    }
    return std::sqrt(peak) / length;
}

//! U_g x = U_h x' needs the largest entry of each side to be made of the other side's K
//! columns, which K * coherence < 1 rules out.
bool is_provably_distinct(const Tables& tables)
{
    const int nonzeros = tables.mapping.nonzeros();
    if (tables.dictionary.given() != nullptr) {
        return false; // its coherence would take longer to find than the codewords to compare
    }
    if (nonzeros == 1) {
        return tables.dictionary.kind() != Dictionary::Kind::hadamard;
    }
    return nonzeros * coherence(tables.dictionary) < 0.999;
}

//! Two projections of a codeword: codewords that are equal have nearly equal fingerprints.
struct Fingerprint {
    float first;
    float second;
    std::uint64_t message;
};

//! Of all messages, or in a larger code of the first ones in each block.
std::vector<Fingerprint> fingerprints(const Tables& tables, bool up_to_phase)
{
    const Mapping& mapping = tables.mapping;
    const int length = tables.dictionary.length();
    Planes probes(4, length);
    for (int x = 0; x < length; ++x) {
        for (int plane = 0; plane < 4; ++plane) {
            probes[plane][x] = float(std::sin((x + 1.5) * (x + 1.5) * std::sqrt(plane + 5)) /
                                     std::sqrt(length));
        }
    }
    Correlator correlator(tables.dictionary);
    Planes projected(4, length);
    const int bits = std::min(mapping.bits(), max_compared_bits);
    std::vector<Fingerprint> prints(std::size_t(1) << bits);
    const std::uint64_t per_block = std::max<std::size_t>(prints.size() / mapping.blocks(), 1);
    Word word;
    int block = -1;
    for (std::uint64_t n = 0; n < prints.size(); ++n) {
        const std::uint64_t message =
            ((n - n % per_block) << (mapping.bits() - bits)) + n % per_block;
        mapping.place(message, word);
        if (word.block != block) {
            block = word.block;
            correlator.correlate(
                block, { probes[0], probes[1] }, { projected[0], projected[1] });
            correlator.correlate(
                block, { probes[2], probes[3] }, { projected[2], projected[3] });
        }
        const auto project = [&](int plane) {
            Complex sum = 0;
            for (int slot = 0; slot < mapping.nonzeros(); ++slot) {
                const Atom atom = word.atoms[slot];
                sum += std::conj(mapping.values()[atom.value]) *
                       Complex(projected[plane][atom.index], projected[plane + 1][atom.index]);
            }
            return up_to_phase ? std::sqrt(std::norm(sum)) : sum.real();
        };
        prints[n] = { project(0), project(2), message };
    }
    return prints;
}

bool same_codeword(const Tables& tables, std::uint64_t a, std::uint64_t b, bool up_to_phase)
{
    const auto codeword = [&](std::uint64_t message) {
        Word word;
        tables.mapping.place(message, word);
        std::vector<Complex> symbols(tables.dictionary.length());
        tables.encoder.encode(word, symbols.data());
        return symbols;
    };
    const auto first = codeword(a);
    const auto second = codeword(b);
    double energy = 0;
    std::complex<double> product = 0;
    for (std::size_t r = 0; r < first.size(); ++r) {
        const std::complex<double> u = first[r];
        const std::complex<double> v = second[r];
        energy += std::norm(u) + std::norm(v);
        product += std::conj(u) * v;
    }
    return energy - 2 * (up_to_phase ? std::abs(product) : product.real()) < 1e-10 * energy;
}

[[noreturn]] void
refuse_collision(const Tables& tables, std::uint64_t a, std::uint64_t b, bool up_to_phase)
{
    refuse("messages ",
           std::min(a, b),
           " and ",
           std::max(a, b),
           " would share a codeword",
           up_to_phase ? " up to a phase" : "",
           " in ",
           tables.blocks,
           " '",
           tables.dictionary.name(),
           tables.dictionary.given() != nullptr
               ? "' blocks, which must have no columns in common"
               : "' blocks; use one block, or a 'mub' dictionary with fewer than sqrt(length) "
                 "non-zeros");
}

void compare_codewords(const Tables& tables, bool up_to_phase)
{
    constexpr float rounding = 1e-5F;
    auto prints = fingerprints(tables, up_to_phase);
    std::sort(prints.begin(), prints.end(), [](const auto& a, const auto& b) {
        return a.first < b.first;
    });
    for (auto a = prints.begin(); a != prints.end(); ++a) {
        for (auto b = a + 1; b != prints.end() && b->first - a->first < rounding; ++b) {
            if (std::abs(b->second - a->second) < rounding &&
                same_codeword(tables, a->message, b->message, up_to_phase)) {
                refuse_collision(tables, a->message, b->message, up_to_phase);
            }
        }
    }
}

} // namespace

void check_layers(int length, std::vector<Layer>& layers)
{
    check_range("the number of layers", (long long)layers.size(), 1, Code::max_nonzeros);
    int nonzeros = 0;
    for (std::size_t i = 0; i < layers.size(); ++i) {
        Layer& layer = layers[i];
        const std::string name = "layers[" + std::to_string(i) + "]";
        const int unused = length - nonzeros;
        if (unused == 0) {
            refuse(name, " has no index left: earlier layers fill the length of ", length);
        }
        const auto size = (long long)layer.alphabet.size();
        check_range("the size of " + name + ".alphabet", size, 1, Code::max_alphabet);
        check_range(name + ".k", layer.k, 1, std::min(unused, Code::max_nonzeros));
        if (layer.candidates == 0) {
            layer.candidates = unused;
        }
        check_range(name + ".candidates", layer.candidates, layer.k, unused);
        if (layer.arranged && size != layer.k) {
            refuse(name,
                   " is arranged, so its alphabet must hold k = ",
                   layer.k,
                   " values, but it holds ",
                   size);
        }
        nonzeros += layer.k;
    }
    check_range("the sum of the layers' k", nonzeros, 1, Code::max_nonzeros);
    check_values(layers);
}

void check_distinct(const Tables& tables, bool up_to_phase)
{
    if (tables.mapping.blocks() == 1 || is_provably_distinct(tables)) {
        return;
    }
    if (tables.dictionary.given() != nullptr) {
        compare_codewords(tables, up_to_phase);
        return;
    }
    if (tables.mapping.nonzeros() == 1 && tables.mapping.crc() == 0) {
        // All "hadamard" blocks have the same column 0.
        refuse_collision(tables,
                         0,
                         (std::uint64_t(1) << tables.mapping.bits()) / tables.mapping.blocks(),
                         false);
    }
    if (tables.mapping.bits() > max_compared_bits) {
        refuse(tables.mapping.nonzeros(),
               " non-zeros in ",
               tables.blocks,
               " '",
               tables.dictionary.name(),
               "' blocks of length ",
               tables.dictionary.length(),
               " could give two messages one codeword, and ",
               tables.mapping.bits(),
               " bits are too many to check (the limit is ",
               max_compared_bits,
               "); use one block, fewer non-zeros or a greater length");
    }
    compare_codewords(tables, up_to_phase);
}

} // namespace gr::boss::coding
