// SPDX-License-Identifier: GPL-3.0-or-later
// The pair kernels of the successive decoders.
#include "code/kernels/pairs.h"

#include "common/targets.h"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "code/kernels/pair_choice.cc"
#include <hwy/foreach_target.h>

#include "code/kernels/pairs-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::boss::coding::kernels::HWY_NAMESPACE {

//! A column of a Gram matrix times `value`, plus or minus the correlations.
template <bool circulant, int sign>
struct WithColumn {
    const float* correlations;
    Column<circulant> column;
    float value;

    HWY_INLINE Vector operator()(int at) const
    {
        return sign > 0 ? hn::MulAdd(all(value), column(at), load(correlations + at))
                        : hn::MulSub(all(value), column(at), load(correlations + at));
    }
};

HWY_INLINE int end_of_seconds(const PairShape& shape, int a)
{
    return shape.seconds + int(a < shape.seconds);
}

template <bool circulant>
HWY_INLINE void choose_pairs_on(const PairShape shape,
                                int block,
                                const float* correlations,
                                const float* leakage,
                                int first_width,
                                int second_width,
                                IndexPair* out)
{
    const Stored firsts{ correlations };
    float first = largest(tagged_peaks<false>(firsts, shape.firsts, shape.firsts, false));
    while (true) {
        const int a = tag_of(first);
        const int end = end_of_seconds(shape, a);
        // How well each b explains what a leaves of the correlations.
        const WithColumn<circulant, -1> seconds{ correlations,
                                                 { leakage, shape.length, a },
                                                 shape.value };
        float second = largest(tagged_peaks<false>(seconds, shape.seconds, end, true));
        *out++ = { block, a, tag_of(second) };
        for (int n = 1; n < second_width; ++n) {
            second = largest(tagged_peaks<true>(seconds, shape.seconds, end, true, second));
            *out++ = { block, a, tag_of(second) };
        }
        if (--first_width == 0) {
            return;
        }
        first = largest(tagged_peaks<true>(firsts, shape.firsts, shape.firsts, false, first));
    }
}

void choose_pairs(const PairShape& shape,
                  int block,
                  const float* correlations,
                  const float* leakage,
                  int first_width,
                  int second_width,
                  IndexPair* out)
{
    if (shape.circulant) {
        choose_pairs_on<true>(
            shape, block, correlations, leakage, first_width, second_width, out);
    } else if (is_usual(shape)) {
        choose_pairs_on<false>(
            as_usual(shape), block, correlations, leakage, first_width, second_width, out);
    } else {
        choose_pairs_on<false>(
            shape, block, correlations, leakage, first_width, second_width, out);
    }
}

//! The largest value below `end` but for the one at `skipped`, in some lane.
template <typename Source>
HWY_INLINE Vector peaks_but(const Source& source, int end, int skipped)
{
    Vector peak = all(excluded);
    int at = 0;
#pragma GCC unroll 4
    for (; at + lanes <= end; at += lanes) {
        const auto other = hn::RebindMask(Floats(), hn::Eq(indices_at(at), all_ints(skipped)));
        peak = hn::Max(peak, hn::IfThenElse(other, all(excluded), source(at)));
    }
    if (at < end) {
        const auto other = hn::RebindMask(Floats(), hn::Eq(indices_at(at), all_ints(skipped)));
        peak = hn::Max(peak, keep(hn::AndNot(other, index_below(at, end)), source(at)));
    }
    return peak;
}

template <bool circulant>
HWY_INLINE float
best_neighbour_on(const PairShape& shape, const float* r, const float* gram, IndexPair pair)
{
    const WithColumn<circulant, -1> seconds{ r, { gram, shape.length, pair.a }, shape.value };
    const WithColumn<circulant, 1> firsts{ r, { gram, shape.length, pair.b }, shape.value };
    // The highest b has a position only while a is below it.
    const int firsts_end =
        pair.b < shape.seconds ? shape.firsts : std::min(shape.firsts, pair.b);
    return largest(hn::Max(
        hn::Add(peaks_but(seconds, end_of_seconds(shape, pair.a), pair.b), all(r[pair.a])),
        hn::Sub(peaks_but(firsts, firsts_end, pair.a), all(r[pair.b]))));
}

float best_neighbour(const PairShape& shape,
                     const float* correlations,
                     const float* gram,
                     IndexPair pair)
{
    return shape.circulant ? best_neighbour_on<true>(shape, correlations, gram, pair)
                           : best_neighbour_on<false>(shape, correlations, gram, pair);
}

} // namespace gr::boss::coding::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::boss::coding::kernels {

HWY_EXPORT(choose_pairs);
HWY_EXPORT(best_neighbour);

void choose_pairs(const PairShape& shape,
                  int block,
                  const float* correlations,
                  const float* leakage,
                  int first_width,
                  int second_width,
                  IndexPair* out)
{
    BOSS_DISPATCH(choose_pairs)(
        shape, block, correlations, leakage, first_width, second_width, out);
}

float best_neighbour(const PairShape& shape,
                     const float* correlations,
                     const float* gram,
                     IndexPair pair)
{
    return BOSS_DISPATCH(best_neighbour)(shape, correlations, gram, pair);
}

} // namespace gr::boss::coding::kernels
#endif
