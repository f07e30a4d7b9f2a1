// SPDX-License-Identifier: GPL-3.0-or-later
// Picking the largest values out of a plane, on the best SIMD target.
#pragma once

#include "code/plane.h"

namespace gr::boss::coding::kernels {

//! The first index of the largest of `count` values.
int argmax(const float* values, int count);

//! A threshold that at least `n` of the values exceed, and seldom many more. It is
//! `excluded` where there is none, or none that is cheap to find.
float floor_of_best(const float* values, int count, int n);

//! Lists the indices of the values above `threshold`, and returns how many there are.
int indices_above(const float* values, int count, float threshold, int* indices);

//! A bound on |f[i]| for i from 1 to count - 1.
float off_peak(ConstSplit f, int count);

//! For each column of a square matrix: its largest entry, and the sum of the `k` largest,
//! up to 4, of its entries and `extra[column]`.
void largest_in_columns(
    const Planes& matrix, int count, const float* extra, int k, float* largest, float* sums);

} // namespace gr::boss::coding::kernels
