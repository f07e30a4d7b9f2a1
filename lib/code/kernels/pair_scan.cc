// SPDX-License-Identifier: GPL-3.0-or-later
// The pair kernels of the exact search.
#include "code/kernels/pairs.h"

#include "common/targets.h"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "code/kernels/pair_scan.cc"
#include <hwy/foreach_target.h>

#include "code/kernels/pairs-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::boss::coding::kernels::HWY_NAMESPACE {

HWY_INLINE void spreads_of(const PairShape shape, const float* correlations, float* out)
{
    const int last_first = (shape.firsts - 1) & -lanes;
    const int last_second = shape.seconds & -lanes;
    const auto first_tail = index_below(last_first, shape.firsts);
    const auto second_tail = index_below(last_second, shape.seconds + 1);
    for (int group = 0; group < shape.blocks; group += 2) {
        Vector peaks[4];
#pragma GCC unroll 2
        for (int i = 0; i < 2; ++i) {
            const float* r =
                correlations + std::min(group + i, shape.blocks - 1) * padded(shape.length);
            Vector high = keep(first_tail, load(r + last_first));
            Vector low = hn::IfThenElse(second_tail, load(r + last_second), all(-excluded));
            for (int at = 0; at < last_first; at += lanes) {
                high = hn::Max(high, load(r + at));
            }
            for (int at = 0; at < last_second; at += lanes) {
                low = hn::Min(low, load(r + at));
            }
            peaks[i] = high;
            peaks[i + 2] = hn::Neg(low);
        }
        float ends[4];
        reduce_four(peaks, Larger(), ends);
        out[group] = ends[0] + ends[2];
        out[group + 1] = ends[1] + ends[3];
    }
}

void spreads(const PairShape& shape, const Planes& correlations, float* out)
{
    if (is_usual(shape)) {
        spreads_of(as_usual(shape), correlations[0], out);
    } else {
        spreads_of(shape, correlations[0], out);
    }
}

//! Closed indices hold this, and not `excluded`, which a tag would turn into NaN.
constexpr float closed = -1e37F;

//! A tagged zero is a denormal, and loses its tag in a process that flushes those.
HWY_INLINE Vector normal(Vector v)
{
    const Vector least = all(std::numeric_limits<float>::min());
    return hn::IfThenElse(hn::Lt(hn::Abs(v), least), least, v);
}

void open_indices(const PairShape& given, const float* correlations, OpenIndices open)
{
    const PairShape shape = given; // or each store might have changed it
    for (int at = 0; at < shape.firsts; at += lanes) {
        store(hn::IfThenElse(
                  index_below(at, shape.firsts), normal(load(correlations + at)), all(closed)),
              open.first + at);
    }
    for (int at = 0; at < padded(shape.seconds + 1); at += lanes) {
        store(hn::IfThenElse(index_below(at, shape.seconds + 1),
                             normal(hn::Neg(load(correlations + at))),
                             all(closed)),
              open.second + at);
    }
}

Pivot best_pivot(const PairShape& shape, OpenIndices open)
{
    const float high =
        largest(tagged_peaks<false>(Stored{ open.first }, shape.firsts, shape.firsts, false));
    const float low = largest(
        tagged_peaks<false>(Stored{ open.second }, shape.seconds, shape.seconds + 1, true));
    constexpr float tag_error = 1.0F / (1 << 14);
    const float spread = high + low + tag_error * (std::abs(high) + std::abs(low));
    return { tag_of(high), tag_of(low), spread < closed / 2 ? excluded : spread };
}

template <bool circulant>
HWY_INLINE float cross_on(const PairShape shape,
                          OpenIndices open,
                          const float* gram,
                          const Syndromes syndromes,
                          int a,
                          int b,
                          float* out)
{
    const Vector with_a = all(open.first[a]);
    const Vector with_b = all(open.second[b]);
    const auto needed = [&](float syndrome) {
        return syndrome < 0 ? -2.0F : float(unsigned(syndrome) ^ syndromes.block);
    };
    Vector best = all(excluded);

    const Column<circulant> column_a{ gram, shape.length, a };
    const Vector for_a = all(needed(syndromes.first[a]));
    for (int at = 0; at < padded(shape.seconds + 1); at += lanes) {
        const auto is_b = hn::RebindMask(Floats(), hn::Eq(indices_at(at), all_ints(b)));
        const Vector second = hn::IfThenElse(is_b, all(closed), load(open.second + at));
        store(second, open.second + at);
        const Vector syndrome = hn::IfThenElse(index_below(at, a),
                                               load_unaligned(syndromes.second + at),
                                               load_unaligned(syndromes.second + at - 1));
        const auto valid = hn::And(hn::Eq(syndrome, for_a), hn::Gt(second, all(closed)));
        const Vector merit =
            keep(valid, hn::MulAdd(all(shape.value), column_a(at), hn::Add(with_a, second)));
        store(merit, out + at);
        best = hn::Max(best, merit);
    }

    out += padded(shape.seconds + 1);
    const Column<circulant> column_b{ gram, shape.length, b };
    const Vector for_lower = all(needed(syndromes.second[b - 1]));
    const Vector for_higher = all(needed(syndromes.second[b]));
    for (int at = 0; at < shape.firsts; at += lanes) {
        const auto is_a = hn::RebindMask(Floats(), hn::Eq(indices_at(at), all_ints(a)));
        const Vector first = hn::IfThenElse(is_a, all(closed), load(open.first + at));
        store(first, open.first + at);
        const Vector for_b = hn::IfThenElse(index_below(at, b), for_lower, for_higher);
        const auto valid =
            hn::And(hn::Eq(load(syndromes.first + at), for_b), hn::Gt(first, all(closed)));
        const Vector merit =
            keep(valid, hn::MulAdd(all(shape.value), column_b(at), hn::Add(first, with_b)));
        store(merit, out + at);
        best = hn::Max(best, merit);
    }
    return largest(best);
}

float cross(const PairShape& shape,
            OpenIndices open,
            const float* gram,
            const Syndromes& syndromes,
            int a,
            int b,
            float* out)
{
    if (is_usual(shape)) {
        return cross_on<false>(as_usual(shape), open, gram, syndromes, a, b, out);
    }
    return shape.circulant ? cross_on<true>(shape, open, gram, syndromes, a, b, out)
                           : cross_on<false>(shape, open, gram, syndromes, a, b, out);
}

} // namespace gr::boss::coding::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::boss::coding::kernels {

HWY_EXPORT(spreads);
HWY_EXPORT(open_indices);
HWY_EXPORT(best_pivot);
HWY_EXPORT(cross);

void spreads(const PairShape& shape, const Planes& correlations, float* out)
{
    BOSS_DISPATCH(spreads)(shape, correlations, out);
}

void open_indices(const PairShape& shape, const float* correlations, OpenIndices open)
{
    BOSS_DISPATCH(open_indices)(shape, correlations, open);
}

Pivot best_pivot(const PairShape& shape, OpenIndices open)
{
    return BOSS_DISPATCH(best_pivot)(shape, open);
}

float cross(const PairShape& shape,
            OpenIndices open,
            const float* gram,
            const Syndromes& syndromes,
            int a,
            int b,
            float* out)
{
    return BOSS_DISPATCH(cross)(shape, open, gram, syndromes, a, b, out);
}

} // namespace gr::boss::coding::kernels
#endif
