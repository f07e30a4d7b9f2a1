// SPDX-License-Identifier: GPL-3.0-or-later
#include "code/given_blocks.h"

#include "common/refuse.h"

#include <gnuradio/boss/code/code.h>

#include <volk/volk.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace gr::boss::coding {
namespace {

//! How far an entry of U^H U may be from the identity's.
constexpr float unitary_tolerance = 1e-4F;

//! a^H b
Complex inner_product(const Complex* a, const Complex* b, int length)
{
    Complex product;
    volk_32fc_x2_conjugate_dot_prod_32fc(&product, b, a, length);
    return product;
}

} // namespace

GivenBlocks::GivenBlocks(int length, int blocks, Span<const Complex> columns) : d_length(length)
{
    const auto entries = std::size_t(blocks) * length * length;
    check_range("the dictionary's number of entries", entries, 1, Code::max_given_entries);
    if (columns.size() != entries) {
        refuse("the dictionary has ",
               columns.size(),
               " entries, but must have blocks * length * length = ",
               entries);
    }
    d_columns.assign(columns.begin(), columns.end());
    for (int block = 0; block < blocks; ++block) {
        check_unitary(block);
    }
}

void GivenBlocks::check_unitary(int block) const
{
    const auto fail = [block](const auto&... reason) {
        refuse("block ", block, " of the dictionary is not unitary: ", reason...);
    };
    for (int i = 0; i < d_length; ++i) {
        const float energy = inner_product(column(block, i), column(block, i), d_length).real();
        if (!std::isfinite(energy)) {
            fail("column ", i, " is not finite");
        }
        if (std::abs(energy - 1) > unitary_tolerance) {
            fail("column ", i, " has the norm ", std::to_string(std::sqrt(energy)), ", not 1");
        }
        for (int earlier = 0; earlier < i; ++earlier) {
            const float overlap =
                std::abs(inner_product(column(block, earlier), column(block, i), d_length));
            if (overlap > unitary_tolerance) {
                fail("columns ",
                     earlier,
                     " and ",
                     i,
                     " have an inner product of modulus ",
                     std::to_string(overlap),
                     ", not 0");
            }
        }
    }
}

void GivenBlocks::correlate(int block, ConstSplit z, Split out) const
{
    const float scale = std::sqrt(float(d_length));
    alignas(64) std::array<float, 2 * Code::max_length> interleaved;
    auto* scaled = reinterpret_cast<Complex*>(interleaved.data());
    for (int r = 0; r < d_length; ++r) {
        scaled[r] = scale * Complex(z.re[r], z.im[r]);
    }
    for (int i = 0; i < d_length; ++i) {
        const Complex product = inner_product(column(block, i), scaled, d_length);
        out.re[i] = product.real();
        if (out.im != nullptr) {
            out.im[i] = product.imag();
        }
    }
}

void GivenBlocks::weighted_norms(int block, const float* weights, float* out) const
{
    alignas(64) std::array<float, Code::max_length> powers;
    for (int i = 0; i < d_length; ++i) {
        volk_32fc_magnitude_squared_32f(powers.data(), column(block, i), d_length);
        volk_32f_x2_dot_prod_32f(&out[i], powers.data(), weights, d_length);
        out[i] *= float(d_length);
    }
}

GivenGram::GivenGram(const GivenBlocks& blocks)
    : d_blocks(blocks),
      d_weights(blocks.length()),
      d_is_known(blocks.length()),
      d_vectors(3, blocks.length()),
      d_columns(2 * blocks.length(), blocks.length())
{
}

void GivenGram::set(int block, const float* weights)
{
    d_block = block;
    std::copy_n(weights, d_weights.size(), d_weights.begin());
    std::fill(d_is_known.begin(), d_is_known.end(), false);
    d_is_diagonal = std::equal(d_weights.begin() + 1, d_weights.end(), d_weights.begin());
    if (d_is_diagonal) {
        std::fill_n(d_vectors[0], d_weights.size(), weights[0] * float(d_weights.size()));
    } else {
        d_blocks.weighted_norms(block, weights, d_vectors[0]);
    }
}

ConstSplit GivenGram::column(int index)
{
    const int length = d_blocks.length();
    const Split out{ d_columns[2 * index], d_columns[2 * index + 1] };
    if (d_is_known[index]) {
        return out;
    }
    d_is_known[index] = true;
    if (d_is_diagonal) {
        std::fill_n(out.re, length, 0.0F);
        std::fill_n(out.im, length, 0.0F);
    } else {
        const float scale = std::sqrt(float(length));
        const Complex* entries = d_blocks.column(d_block, index);
        for (int r = 0; r < length; ++r) {
            d_vectors[1][r] = scale * d_weights[r] * entries[r].real();
            d_vectors[2][r] = scale * d_weights[r] * entries[r].imag();
        }
        d_blocks.correlate(d_block, { d_vectors[1], d_vectors[2] }, out);
    }
    out.re[index] = diagonal()[index];
    return out;
}

float GivenGram::off_diagonal()
{
    double peak = 0;
    for (int i = 0; i < d_blocks.length() && !d_is_diagonal; ++i) {
        const ConstSplit entries = column(i);
        for (int m = 0; m < i; ++m) {
            peak =
                std::max(peak, std::norm(std::complex<double>(entries.re[m], entries.im[m])));
        }
    }
    return float(std::sqrt(peak));
}

} // namespace gr::boss::coding
