// SPDX-License-Identifier: GPL-3.0-or-later
// Picking the largest values out of a plane, on the best SIMD target.
#pragma once

#include "code/plane.h"

#include <cstdint>

namespace gr::boss::coding::kernels {

//! The largest of `count` values, a multiple of max_lanes.
float maximum(const float* values, int count);

//! The first index of the largest of `count` values.
int argmax(const float* values, int count);

//! Walks through values of 0 or more from the largest down, and passes over negative ones.
//! Values that differ only in as many low bits as an index has may come in either order.
struct Descent {
    std::int32_t last_key = INT32_MAX;
};

//! Takes `steps` more of the `count` values, which must still hold that many. Each ceiling is
//! at least its index's value, and every later one.
void next_largest(
    Descent& descent, const float* values, int count, int steps, int* indices, float* ceilings);

//! A threshold that at least `n` of the values exceed, and seldom many more. It is
//! `excluded` where there is none, or none that is cheap to find.
float floor_of_best(const float* values, int count, int n);

//! Lists the indices of the values above `threshold`, and returns how many there are.
int indices_above(const float* values, int count, float threshold, int* indices);
//! The same for their absolute values.
int magnitudes_above(const float* values, int count, float threshold, int* indices);

//! A bound on |f[i]| for i from 1 to count - 1.
float off_peak(ConstSplit f, int count);

//! For each column of a square matrix: its largest entry, and the sum of the `k` largest,
//! up to 4, of its entries and `extra[column]`.
void largest_in_columns(
    const Planes& matrix, int count, const float* extra, int k, float* largest, float* sums);

} // namespace gr::boss::coding::kernels
