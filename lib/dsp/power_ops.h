// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/boss/span.h>

//! Powers and their statistics, on the best SIMD target. The first argument gives the length.
namespace gr::boss::ops {

//! Samples in each group of add_group_energies() and any_window_exceeds().
inline constexpr std::size_t group_size = 16;

//! Σ |a|²
float energy(Span<const Complex> a);

//! sums += |a|²; returns Σ |a|²
float add_powers(Span<const Complex> a, float* sums);

struct PowerSummary {
    float total;
    float peak;
};

//! out = |a|²
PowerSummary powers(Span<const Complex> a, float* out);

//! Σ min(|a|², cap), and the largest |a|²
PowerSummary capped_energy(Span<const Complex> a, float cap);

//! out += |a|² weights; returns the largest sum
float add_weighted_powers(Span<const Complex> a, const float* weights, float* out);

//! out[g] += energy of the g-th whole group of `a`
void add_group_energies(Span<const Complex> a, float* out);

//! Σ min(v, cap)
float capped_sum(Span<const float> v, float cap);

//! How many of v exceed `limit`.
std::size_t count_above(Span<const float> v, float limit);

//! The index of the first of v that exceeds `limit`, or their number.
std::size_t first_above(Span<const float> v, float limit);

//! The median of those of v that are above zero, within 7%, or zero if none is.
float median(Span<const float> v);

//! Whether v[i] + v[i + step] + v[i + 2 step] + v[i + 3 step] exceeds limits[g], for any i in
//! any group g.
bool any_window_exceeds(Span<const float> limits, const float* v, std::size_t step);

} // namespace gr::boss::ops
