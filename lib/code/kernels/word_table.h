// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/boss/span.h>

#include <cstdint>

//! Arithmetic on rows of 256 numbers, one for each value of a byte, on the best SIMD target.
namespace gr::boss::table {

inline constexpr int width = 256;

//! Writes the weighted sum of the table's first rows, and returns its largest number.
float weigh_rows(Span<const float> weights, const float* rows, float* out);

//! Writes the inner product of `row` with each of the table's first rows.
void project_on_rows(Span<float> out, const float* rows, const float* row);

//! Replaces each x of the row by 2^(x - top), or 2^-60 if that is more. No x exceeds `top`.
void raise_row(float* row, float top);

//! Takes the 32 complex cells that begin at these places among the values. Each gives four sums
//! of its real part times `direct` and its imaginary part times `crossed`, or the reverse for
//! every other sum. Writes the 128 values of their four Hadamard transforms, and after them the
//! magnitudes of those. Returns the largest.
float transform_cells(const float* values,
                      const std::uint32_t* places,
                      const float* direct,
                      const float* crossed,
                      float* out);

//! Writes the index of each number of the row that exceeds `limit`, and returns their count.
//! The row's length is a multiple of 8, and `indices` has as much room.
std::size_t list_above(Span<const float> row, float limit, std::uint8_t* indices);

} // namespace gr::boss::table
