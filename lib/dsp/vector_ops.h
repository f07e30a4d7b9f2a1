// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/boss/span.h>

//! The receiver's inner loops, on the best SIMD target. They fuse steps that would be several
//! VOLK calls each on vectors of one OFDM symbol. The first argument gives the length, and an
//! output may be one of the inputs.
namespace gr::boss::ops {

//! Copies, but with zero for each I or Q that is not finite or whose square would not be.
void copy_finite(Span<const Complex> in, Complex* out);

//! Limits I and Q to ±1.
void clip(Span<Complex> values);

//! out = a b scale
void multiply(Span<const Complex> a, const Complex* b, Complex scale, Complex* out);

//! out = a conj(b) scale
void multiply_conj(Span<const Complex> a, const Complex* b, Complex scale, Complex* out);

//! a b scale, with its first values, which do not fit into `out`, added to its last
void fold(Span<const Complex> a, const Complex* b, Complex scale, Span<Complex> out);

//! sum += a scale
void add_scaled(Span<const Complex> a, Complex scale, Complex* sum);

//! values *= factor
void scale(Span<Complex> values, float factor);

//! sums += a conj(b)
void add_products_conj(Span<const Complex> a, const Complex* b, Complex* sums);

//! Σ a conj(b)
Complex correlate(Span<const Complex> a, const Complex* b);

//! out[n] = exp(j (start + n step))
void fill_phasors(double start, double step, Span<Complex> out);

//! out[i] = Σ in[i stride + k] taps[k], with each real tap given twice in a row
void decimate(Span<Complex> out, const Complex* in, std::size_t stride, Span<const float> taps);

} // namespace gr::boss::ops
