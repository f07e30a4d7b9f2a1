// SPDX-License-Identifier: GPL-3.0-or-later
#include "code/dictionary.h"

#include "common/refuse.h"

#include <gnuradio/boss/code/code.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

namespace gr::boss::coding {
namespace {

//! Larger codes work each mask out when they need it.
constexpr int max_tabulated_entries = 1 << 17;

const std::vector<std::string>& kind_names()
{
    static const std::vector<std::string> names = { "mub", "hadamard", "chirp" };
    return names;
}

bool is_power_of_two(int n) { return (n & (n - 1)) == 0; }

//! GF(2^m), its elements written as bit vectors over the powers of alpha.
class Field
{
public:
    explicit Field(int size) : d_size(size), d_degree(__builtin_ctz(size))
    {
        constexpr int primitive[] = {
            0x13, 0x25, 0x43, 0x83, 0x11D, 0x211, 0x409, 0x805, 0x1053
        };
        d_polynomial = primitive[d_degree - 4];
        for (int n = 0, element = 1; n < size - 1; ++n, element = times_alpha(element)) {
            d_powers.push_back(element);
        }
        for (int n = 0; n < d_degree; ++n) {
            int trace = 0;
            for (int i = 0; i < d_degree; ++i) {
                trace ^= d_powers[(n << i) % (size - 1)];
            }
            d_trace_bits |= trace << n;
        }
    }

    //! Bit n is trace(element * alpha^n), for n up to 2m - 2.
    std::uint32_t traces(int element) const
    {
        std::uint32_t bits = 0;
        for (int n = 0; n < 2 * d_degree - 1; ++n, element = times_alpha(element)) {
            bits |= std::uint32_t(__builtin_parity(element & d_trace_bits)) << n;
        }
        return bits;
    }

    //! Each element's inverse, and 0 for 0.
    std::vector<std::uint16_t> inverses() const
    {
        std::vector<std::uint16_t> table(d_size);
        for (int n = 0; n < d_size - 1; ++n) {
            table[d_powers[n]] = d_powers[(d_size - 1 - n) % (d_size - 1)];
        }
        return table;
    }

private:
    int times_alpha(int element) const
    {
        element <<= 1;
        return element >= d_size ? element ^ d_polynomial : element;
    }

    int d_size;
    int d_degree;
    int d_polynomial;
    int d_trace_bits = 0;
    std::vector<int> d_powers;
};

std::vector<std::uint16_t> shuffled(int length)
{
    std::vector<std::uint16_t> order(length);
    std::iota(order.begin(), order.end(), 0);
    std::uint64_t state = length;
    for (int r = length - 1; r > 0; --r) {
        state = state * 6364136223846793005ULL + 1442695040888963407ULL;
        std::swap(order[r], order[(state >> 33) % (r + 1)]);
    }
    return order;
}

int prime_from(int n)
{
    for (int divisor = 2; divisor * divisor <= n; ++divisor) {
        if (n % divisor == 0) {
            return prime_from(n + 1);
        }
    }
    return n;
}

std::vector<Complex> roots_of_unity(int order)
{
    std::vector<Complex> roots(order);
    for (int n = 0; n < order; ++n) {
        roots[n] = Complex(std::polar(1.0, 2 * M_PI * n / order));
    }
    return roots;
}

} // namespace

Dictionary::Kind Dictionary::kind_of(const std::string& name, int length)
{
    if (name == "auto") {
        return is_power_of_two(length) ? Kind::mub : Kind::chirp;
    }
    const auto& names = kind_names();
    const auto found = std::find(names.begin(), names.end(), name);
    if (found == names.end()) {
        refuse("dictionary is '",
               name,
               "', but must be one of auto, ",
               joined(names),
               ", or an array of unitary matrices");
    }
    const auto kind = Kind(found - names.begin());
    if (kind != Kind::chirp && !is_power_of_two(length)) {
        refuse("length is ",
               length,
               ", but the '",
               name,
               "' dictionary needs a power of two; 'chirp' takes any length");
    }
    return kind;
}

const std::string& Dictionary::name() const
{
    static const std::string given_name = "given";
    return d_given ? given_name : kind_names()[int(d_kind)];
}

Dictionary::Dictionary(Kind kind, int length, int blocks, std::optional<GivenBlocks> given)
    : d_kind(kind),
      d_length(length),
      d_blocks(blocks),
      d_permutation(shuffled(length)),
      d_symbol_of_row(padded(length)),
      d_given(std::move(given))
{
    if (d_given) {
        std::iota(d_permutation.begin(), d_permutation.end(), 0);
        std::copy(d_permutation.begin(), d_permutation.end(), d_symbol_of_row.begin());
        return;
    }
    for (int r = 0; r < length; ++r) {
        d_symbol_of_row[d_permutation[r]] = r;
    }
    if (kind == Kind::chirp) {
        d_roots = roots_of_unity(length);
        d_prime_roots = roots_of_unity(prime_from(length));
    } else if (kind == Kind::hadamard) {
        d_inverse = Field(length).inverses();
    } else {
        const Field field(length);
        for (int block = 0; block < blocks; ++block) {
            d_traces.push_back(field.traces(block));
        }
    }
    if (blocks * length <= max_tabulated_entries) {
        d_masks = Planes(2 * blocks, length);
        for (int block = 0; block < blocks; ++block) {
            write_mask(block, { d_masks[2 * block], d_masks[2 * block + 1] });
        }
    }
}

void Dictionary::write_block(int block, Complex* columns) const
{
    if (d_given) {
        std::copy_n(d_given->column(block, 0), d_length * d_length, columns);
        return;
    }
    Planes scratch(2, d_length);
    const ConstSplit masks = mask(block, { scratch[0], scratch[1] });
    const float scale = 1 / std::sqrt(float(d_length));
    for (int column = 0; column < d_length; ++column) {
        for (const int x : d_permutation) {
            *columns++ =
                scale * Complex(masks.re[x], masks.im[x]) * entry(row(block, x), column);
        }
    }
}

void Dictionary::write_phases(int block, std::uint8_t* phases) const
{
    // Setting bit b of x adds P[b][b] and twice the rest of row b to x^T P x.
    phases[0] = 0;
    for (int b = 0; (1 << b) < d_length; ++b) {
        const std::uint32_t row = d_traces[block] >> b;
        const int diagonal = int(row >> b & 1);
        for (int x = 0; x < (1 << b); ++x) {
            phases[(1 << b) + x] = (phases[x] + diagonal + 2 * __builtin_parity(row & x)) & 3;
        }
    }
}

void Dictionary::write_mask(int block, Split out) const
{
    if (d_kind == Kind::mub) {
        constexpr float cosines[] = { 1, 0, -1, 0 };
        constexpr float sines[] = { 0, 1, 0, -1 };
        std::array<std::uint8_t, Code::max_length> phases;
        write_phases(block, phases.data());
        for (int x = 0; x < d_length; ++x) {
            out.re[x] = cosines[phases[x]];
            out.im[x] = sines[phases[x]];
        }
    } else if (d_kind == Kind::chirp) {
        const auto prime = unsigned(d_prime_roots.size());
        for (int x = 0; x < d_length; ++x) {
            const Complex root = d_prime_roots[x * x % prime * block % prime];
            out.re[x] = root.real();
            out.im[x] = root.imag();
        }
    } else {
        std::fill_n(out.re, d_length, 1.0F);
        std::fill_n(out.im, d_length, 0.0F);
    }
}

} // namespace gr::boss::coding
