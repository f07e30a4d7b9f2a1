// SPDX-License-Identifier: GPL-3.0-or-later
#include "code/correlator.h"

#include "code/kernels/select.h"
#include "code/kernels/vectors.h"
#include "common/scratch_home.h"

#include <gnuradio/fft/fft.h>

#include <algorithm>
#include <utility>

namespace gr::boss::coding {
namespace {

enum Scratch { mask_re, mask_im, unmasked_re, unmasked_im, zeros, scratch_planes };

} // namespace

Gram::Gram(const Dictionary& dictionary, bool real_part_only)
    : d_length(dictionary.length()),
      d_circulant(dictionary.kind() == Dictionary::Kind::chirp),
      d_complex((d_circulant || dictionary.given() != nullptr) && !real_part_only),
      d_planes(2, d_circulant ? d_length + padded(d_length) : d_length)
{
    if (dictionary.given() != nullptr) {
        d_given = std::make_unique<GivenGram>(*dictionary.given());
    }
}

float Gram::off_diagonal() const
{
    if (d_given) {
        return d_given->off_diagonal();
    }
    return kernels::off_peak({ d_planes[0], d_complex ? d_planes[1] : nullptr }, d_length);
}

void Gram::subtract_column(ConstSplit in, int i, Complex value, int count, Split out) const
{
    const auto subtract = [&](const float* from, int plane, float scale, float* to) {
        if (d_given) {
            const ConstSplit column = d_given->column(i);
            kernels::subtract(from, plane == 0 ? column.re : column.im, scale, count, to);
        } else if (d_circulant) {
            kernels::subtract(from, d_planes[plane] + d_length - i, scale, count, to);
        } else {
            kernels::subtract_xored(from, d_planes[plane], i, scale, count, to);
        }
    };
    subtract(in.re, 0, value.real(), out.re);
    if (out.im != nullptr) {
        subtract(in.im, 0, value.imag(), out.im);
        if (d_complex) {
            subtract(out.re, 1, -value.imag(), out.re);
            subtract(out.im, 1, value.real(), out.im);
        }
    }
}

void Gram::set_identity(float diagonal)
{
    std::fill_n(d_planes[0], d_planes.stride() * (d_complex ? 2 : 1), 0.0F);
    replace_diagonal(diagonal);
}

float Gram::replace_diagonal(float diagonal)
{
    if (d_circulant) {
        d_planes[0][d_length] = diagonal;
    }
    return std::exchange(d_planes[0][0], diagonal);
}

struct Correlator::Fft : gr::fft::fft_complex_fwd {
    explicit Fft(int length) : gr::fft::fft_complex_fwd(length) {}
};

Correlator::Correlator(const Dictionary& dictionary)
    : d_dictionary(dictionary), d_scratch(scratch_planes, dictionary.length())
{
    if (dictionary.kind() != Dictionary::Kind::chirp) {
        return;
    }
    if (dictionary.length() <= kernels::max_dense_dft) {
        d_dft_table = std::make_unique<kernels::DftTable>(dictionary.length());
    } else {
        const ScratchHome home;
        d_fft = std::make_unique<Fft>(dictionary.length());
    }
}

Correlator::~Correlator() = default;

void Correlator::correlate(int block, ConstSplit z, Split out)
{
    const int length = d_dictionary.length();
    if (const GivenBlocks* given = d_dictionary.given()) {
        given->correlate(block, z, out);
        return;
    }
    if (d_dictionary.kind() == Dictionary::Kind::hadamard) {
        permuted_hadamard(block, z.re, out.re);
        if (out.im != nullptr) {
            permuted_hadamard(block, z.im, out.im);
        }
        return;
    }
    const ConstSplit mask =
        d_dictionary.mask(block, { d_scratch[mask_re], d_scratch[mask_im] });
    if (d_dictionary.kind() == Dictionary::Kind::mub) {
        kernels::masked_hadamard(mask, z, out, length);
    } else {
        const Split unmasked{ d_scratch[unmasked_re], d_scratch[unmasked_im] };
        kernels::unmask(mask, z, unmasked, length);
        dft(unmasked, out);
    }
}

void Correlator::correlate_each(int block, const Planes& z, int count, Planes& out)
{
    if (d_dictionary.kind() == Dictionary::Kind::mub) {
        const ConstSplit mask =
            d_dictionary.mask(block, { d_scratch[mask_re], d_scratch[mask_im] });
        kernels::masked_hadamard_of_each(mask, z, count, d_dictionary.length(), out);
        return;
    }
    for (int re = 0; re < 2 * count; re += 2) {
        correlate(block, { z[re], z[re + 1] }, { out[re], out[re + 1] });
    }
}

void Correlator::correlate_all(ConstSplit z, Planes& out) const
{
    const Planes& masks = d_dictionary.masks();
    if (d_dft_table) {
        kernels::masked_dense_dfts(*d_dft_table, masks, d_dictionary.blocks(), z, out);
    } else {
        kernels::masked_hadamards(masks, d_dictionary.blocks(), z, d_dictionary.length(), out);
    }
}

void Correlator::gram(int block, const float* weights, Gram& out)
{
    const int length = d_dictionary.length();
    Planes& f = out.d_planes;
    if (d_dictionary.kind() == Dictionary::Kind::mub) {
        kernels::hadamard(weights, f[0], length);
    } else if (d_dictionary.kind() == Dictionary::Kind::hadamard) {
        permuted_hadamard(block, weights, f[0]);
    } else if (out.d_given) {
        out.d_given->set(block, weights);
        const float* diagonal = out.d_given->diagonal();
        f[0][0] = *std::min_element(diagonal, diagonal + length);
    } else {
        dft({ weights, d_scratch[zeros] }, { f[0], out.d_complex ? f[1] : nullptr });
        std::copy_n(f[0], length, f[0] + length);
        if (out.d_complex) {
            std::copy_n(f[1], length, f[1] + length);
        }
    }
}

void Correlator::permuted_hadamard(int block, const float* in, float* out) const
{
    for (int x = 0; x < d_dictionary.length(); ++x) {
        out[d_dictionary.row(block, x)] = in[x];
    }
    kernels::hadamard(out, out, d_dictionary.length());
}

void Correlator::dft(ConstSplit in, Split out)
{
    if (d_dft_table) {
        kernels::dense_dft(*d_dft_table, in, out);
        return;
    }
    Complex* input = d_fft->get_inbuf();
    for (int x = 0; x < d_dictionary.length(); ++x) {
        input[x] = { in.re[x], in.im[x] };
    }
    d_fft->execute();
    const Complex* output = d_fft->get_outbuf();
    for (int i = 0; i < d_dictionary.length(); ++i) {
        out.re[i] = output[i].real();
        if (out.im != nullptr) {
            out.im[i] = output[i].imag();
        }
    }
}

} // namespace gr::boss::coding
