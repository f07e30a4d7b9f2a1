// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/boss/span.h>

//! The inner loops of PeakLimiter, on the best SIMD target.
namespace gr::boss::ops {

//! Samples that each call works on.
inline constexpr std::size_t chunk_size = 64;

//! A filter's length must be a multiple of this.
inline constexpr std::size_t tap_multiple = 4;

//! Zeros on each side of the pulse that cancel_chunk() is given.
inline constexpr std::size_t pulse_padding = 8;

//! Indices within a chunk.
struct Extent {
    std::size_t first;
    std::size_t last;
};

//! out[i] = Σ in[i + k] taps[k]
void filter_chunk(const Complex* in, Span<const float> taps, Complex* out);

//! out[i] += Σ in[i + k] taps[k]
void add_filtered_chunk(const Complex* in, Span<const float> taps, Complex* out);

//! The part of each value that lies beyond the magnitude `level`. It may work in place.
void excess_chunk(const Complex* values, float level, Complex* out);

//! The largest |values|²
float chunk_peak(const Complex* values);

//! For each values[i] whose magnitude is above `level`: out[i + k] -= step excess pulse[k].
//! Each tap of the pulse is given twice in a row, and k counts from the end of its padding.
//! `out` must reach as far as both paddings do, and may overlap `values`. Returns the first and
//! the last such i.
Extent cancel_chunk(
    const Complex* values, float level, float step, Span<const float> pulse, Complex* out);

} // namespace gr::boss::ops
