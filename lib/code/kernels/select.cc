// SPDX-License-Identifier: GPL-3.0-or-later
#include "code/kernels/select.h"

#include "common/targets.h"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "code/kernels/select.cc"
#include <hwy/foreach_target.h>

#include "code/kernels/common-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::boss::coding::kernels::HWY_NAMESPACE {

constexpr int max_groups = 256;

//! The n-th largest of the peaks of `groups` groups; counting finds it without a branch.
HWY_INLINE float nth_group_peak(const float* values, int count, int n, int groups)
{
    alignas(64) float peaks[max_groups];
    const int last = (count - 1) & -max_lanes;
    for (int group = 0; group < groups; group += lanes) {
        Vector peak = all(excluded);
        int at = group;
        for (; at < last; at += groups) {
            peak = hn::Max(peak, load(values + at));
        }
        if (at < count) {
            peak = hn::Max(peak, hn::IfThenElse(below(at, count), load(values + at), peak));
        }
        store(peak, peaks + group);
    }
    Vector nth = all(excluded);
    for (int group = 0; group < groups; group += lanes) {
        const Vector peak = load(peaks + group);
        IntVector no_smaller = all_ints(0);
#pragma GCC unroll 16
        for (int other = 0; other < groups; ++other) {
            const auto counts = hn::RebindMask(Ints(), hn::Ge(all(peaks[other]), peak));
            no_smaller = hn::Sub(no_smaller, hn::VecFromMask(Ints(), counts));
        }
        const auto enough = hn::RebindMask(Floats(), hn::Gt(no_smaller, all_ints(n - 1)));
        nth = hn::Max(nth, hn::IfThenElse(enough, peak, all(excluded)));
    }
    return largest(nth);
}

float floor_of_best(const float* values, int count, int n)
{
    // With twice as many groups as values wanted, few of the best share a group.
    const float nth =
        2 * n <= max_lanes
            ? nth_group_peak(values, count, n, max_lanes)
            : nth_group_peak(values, count, n, padded(std::min({ 2 * n, count, max_groups })));
    return nth - std::max(std::abs(nth) * 1e-6F, std::numeric_limits<float>::min());
}

template <bool by_magnitude>
HWY_INLINE int list_indices(const float* values, int count, float threshold, int* indices)
{
    int found = 0;
    for (int first = 0; first < count; first += 64) {
        const int size = std::min(count - first, 64);
        std::uint64_t above = 0;
        for (int at = 0; at < size; at += lanes) {
            std::uint8_t bytes[8] = {};
            const Vector v = load(values + first + at);
            hn::StoreMaskBits(
                Floats(), hn::Gt(by_magnitude ? hn::Abs(v) : v, all(threshold)), bytes);
            above |= std::uint64_t(bytes[0] | bytes[1] << 8) << at;
        }
        for (above &= ~std::uint64_t(0) >> (64 - size); above != 0; above &= above - 1) {
            indices[found++] = first + __builtin_ctzll(above);
        }
    }
    return found;
}

int indices_above(const float* values, int count, float threshold, int* indices)
{
    return list_indices<false>(values, count, threshold, indices);
}

int magnitudes_above(const float* values, int count, float threshold, int* indices)
{
    return list_indices<true>(values, count, threshold, indices);
}

float maximum(const float* values, int count)
{
    Vector even = all(excluded);
    Vector odd = load(values + count - lanes);
#pragma GCC unroll 2
    for (int at = 0; at + lanes < count; at += 2 * lanes) {
        even = hn::Max(even, load(values + at));
        odd = hn::Max(odd, load(values + at + lanes));
    }
    return largest(hn::Max(even, odd));
}

int argmax(const float* values, int count)
{
    if (count == lanes) {
        const Vector v = load(values);
        return std::max(int(hn::FindFirstTrue(Floats(), hn::Eq(v, max_of_lanes(v)))), 0);
    }
    const int last = (count - 1) & -lanes;
    Vector best = hn::IfThenElse(below(last, count), load(values + last), all(excluded));
    for (int at = 0; at < last; at += lanes) {
        best = hn::Max(best, load(values + at));
    }
    best = max_of_lanes(best);
    // Counting down from `count` makes the first of equal values the largest.
    Vector place = all(0);
    Vector countdown = hn::Sub(all(float(count)), hn::ConvertTo(Floats(), lane_numbers()));
    for (int at = 0; at < count; at += lanes) {
        place = hn::Max(place, hn::IfThenElseZero(hn::Eq(load(values + at), best), countdown));
        countdown = hn::Sub(countdown, all(lanes));
    }
    return std::min(count - int(largest(place)), count - 1);
}

void next_largest(
    Descent& descent, const float* values, int count, int steps, int* indices, float* ceilings)
{
    // A key is a value's bits with the index in the lowest, so no two are equal.
    const int index_mask = (2 << (31 - __builtin_clz(count))) - 1;
    const int last = (count - 1) & -lanes;
    IntVector limit = all_ints(descent.last_key);
    for (int step = 0; step < steps; ++step) {
        IntVector best = all_ints(0);
        IntVector index = lane_numbers();
        for (int at = 0; at <= last; at += lanes, index = hn::Add(index, all_ints(lanes))) {
            const Vector value =
                at < last ? load(values + at)
                          : hn::IfThenElse(below(at, count), load(values + at), all(excluded));
            const IntVector key =
                hn::OrAnd(index, hn::BitCast(Ints(), value), all_ints(~index_mask));
            best = hn::Max(best, hn::IfThenElseZero(hn::Lt(key, limit), key));
        }
        limit = hn::MaxOfLanes(Ints(), best);
        indices[step] = hn::GetLane(limit) & index_mask;
        ceilings[step] =
            hn::GetLane(hn::BitCast(Floats(), hn::Or(limit, all_ints(index_mask))));
    }
    descent.last_key = hn::GetLane(limit);
}

//! The largest modulus of the values from 1 to count - 1.
HWY_INLINE float peak_after_first(const float* values, int count)
{
    const int last = (count - 1) & -lanes;
    Vector peak =
        hn::IfThenElseZero(hn::AndNot(below(0, 1), below(0, count)), hn::Abs(load(values)));
    if (last > 0) {
        peak =
            hn::Max(peak, hn::IfThenElseZero(below(last, count), hn::Abs(load(values + last))));
    }
    for (int at = lanes; at < last; at += lanes) {
        peak = hn::Max(peak, hn::Abs(load(values + at)));
    }
    return largest(peak);
}

float off_peak(ConstSplit f, int count)
{
    const float re = peak_after_first(f.re, count);
    return f.im == nullptr ? re : std::hypot(re, peak_after_first(f.im, count));
}

HWY_INLINE void keep_largest(Vector (&kept)[4], Vector value)
{
#pragma GCC unroll 4
    for (Vector& held : kept) {
        const Vector larger = hn::Max(held, value);
        value = hn::Min(held, value);
        held = larger;
    }
}

void largest_in_columns(
    const Planes& matrix, int count, const float* extra, int k, float* largest, float* sums)
{
    for (int at = 0; at < count; at += lanes) {
        Vector kept[4] = { all(excluded), all(excluded), all(excluded), all(excluded) };
        for (int row = 0; row < count; ++row) {
            keep_largest(kept, load(matrix[row] + at));
        }
        store(kept[0], largest + at);
        keep_largest(kept, load(extra + at));
        Vector sum = kept[0];
        for (int i = 1; i < k; ++i) {
            sum = hn::Add(sum, kept[i]);
        }
        store(sum, sums + at);
    }
}

} // namespace gr::boss::coding::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::boss::coding::kernels {

HWY_EXPORT(floor_of_best);
HWY_EXPORT(indices_above);
HWY_EXPORT(magnitudes_above);
HWY_EXPORT(maximum);
HWY_EXPORT(argmax);
HWY_EXPORT(next_largest);
HWY_EXPORT(off_peak);
HWY_EXPORT(largest_in_columns);

float floor_of_best(const float* values, int count, int n)
{
    return BOSS_DISPATCH(floor_of_best)(values, count, n);
}

int indices_above(const float* values, int count, float threshold, int* indices)
{
    return BOSS_DISPATCH(indices_above)(values, count, threshold, indices);
}

int magnitudes_above(const float* values, int count, float threshold, int* indices)
{
    return BOSS_DISPATCH(magnitudes_above)(values, count, threshold, indices);
}

float maximum(const float* values, int count) { return BOSS_DISPATCH(maximum)(values, count); }

int argmax(const float* values, int count) { return BOSS_DISPATCH(argmax)(values, count); }

void next_largest(
    Descent& descent, const float* values, int count, int steps, int* indices, float* ceilings)
{
    BOSS_DISPATCH(next_largest)(descent, values, count, steps, indices, ceilings);
}

float off_peak(ConstSplit f, int count) { return BOSS_DISPATCH(off_peak)(f, count); }

void largest_in_columns(
    const Planes& matrix, int count, const float* extra, int k, float* largest, float* sums)
{
    BOSS_DISPATCH(largest_in_columns)(matrix, count, extra, k, largest, sums);
}

} // namespace gr::boss::coding::kernels
#endif
