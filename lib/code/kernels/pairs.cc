// SPDX-License-Identifier: GPL-3.0-or-later
#include "code/kernels/pairs.h"

#include "code/kernels/targets.h"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "code/kernels/pairs.cc"
#include <hwy/foreach_target.h>

#include "code/kernels/common-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::boss::coding::kernels::HWY_NAMESPACE {

constexpr int index_mask = max_pair_length - 1;

struct Counting {
    alignas(64) std::int32_t indices[max_pair_length];

    constexpr Counting() : indices()
    {
        for (int i = 0; i < max_pair_length; ++i) {
            indices[i] = i;
        }
    }
};
constexpr Counting counting;

//! The shape of the paper's main code gets loops that the compiler can unroll.
HWY_INLINE bool is_usual(const PairShape& shape)
{
    return shape.length == usual_length && shape.firsts == usual_length &&
           shape.seconds == usual_length / 2 && !shape.circulant;
}

HWY_INLINE PairShape as_usual(const PairShape& shape)
{
    return { usual_length, shape.blocks, usual_length, usual_length / 2, shape.value, false };
}

HWY_INLINE IntVector indices_at(int at) { return hn::Load(Ints(), counting.indices + at); }

//! Puts each value's index into its lowest bits, so that a maximum also tells where it is.
HWY_INLINE Vector tagged(Vector v, int at)
{
    const Vector kept = hn::BitCast(Floats(), all_ints(~index_mask));
    return hn::OrAnd(hn::BitCast(Floats(), indices_at(at)), v, kept);
}

HWY_INLINE int tag_of(float value)
{
    int bits = 0;
    std::memcpy(&bits, &value, sizeof(bits));
    return bits & index_mask;
}

HWY_INLINE hn::Mask<Floats> index_below(int at, int end)
{
    return hn::RebindMask(Floats(), hn::Lt(indices_at(at), all_ints(end)));
}

HWY_INLINE Vector keep(hn::Mask<Floats> wanted, Vector v)
{
    return hn::IfThenElse(wanted, v, all(excluded));
}

//! Column `index` of a Gram matrix.
template <bool circulant>
struct Column {
    const float* spectrum;
    int length;
    int index;

    HWY_INLINE Vector operator()(int at) const
    {
        return circulant ? load_unaligned(spectrum + length - index + at)
                         : xor_lanes(load(spectrum + (at ^ (index & -lanes))), index);
    }
};

//! How well each b explains what a leaves of the correlations.
template <bool circulant>
struct SecondMetric {
    const float* correlations;
    Column<circulant> leakage;
    float value;

    HWY_INLINE Vector operator()(int at) const
    {
        return hn::MulSub(all(value), leakage(at), load(correlations + at));
    }
};

//! Each lane's largest tagged value below `end`, which is `whole` or, with `has_tail`, may be
//! one more. With `limited`, only values less than `limit` count.
template <bool limited, typename Source>
HWY_INLINE Vector
tagged_peaks(const Source& source, int whole, int end, bool has_tail, float limit = 0)
{
    Vector peak = all(excluded);
    int at = 0;
#pragma GCC unroll 8
    for (; at + lanes <= whole; at += lanes) {
        const Vector v = tagged(source(at), at);
        peak = hn::Max(peak, limited ? keep(hn::Lt(v, all(limit)), v) : v);
    }
    if (has_tail || at < whole) {
        const Vector v = keep(index_below(at, end), tagged(source(at), at));
        peak = hn::Max(peak, limited ? keep(hn::Lt(v, all(limit)), v) : v);
    }
    return peak;
}

//! For each block, the best tagged metric of a first index, or with `firsts` of a second one.
//! With `limited`, the one that comes after those in `peaks`. Blocks go by fours, to share a
//! reduction.
template <bool circulant, bool limited>
HWY_INLINE void next_best(const PairShape& shape,
                          const float* correlations,
                          const float* leakage,
                          const float* firsts,
                          float* peaks)
{
    for (int group = 0; group < shape.blocks; group += 4) {
        Vector found[4];
#pragma GCC unroll 4
        for (int i = 0; i < 4; ++i) {
            const int block = std::min(group + i, shape.blocks - 1);
            const float* r = correlations + block * padded(shape.length);
            const float limit = limited ? peaks[block] : 0;
            if (firsts == nullptr) {
                found[i] = tagged_peaks<limited>(
                    Stored{ r }, shape.firsts, shape.firsts, false, limit);
            } else {
                const int a = tag_of(firsts[block]);
                const SecondMetric<circulant> metric{ r,
                                                      { leakage, shape.length, a },
                                                      shape.value };
                found[i] = tagged_peaks<limited>(
                    metric, shape.seconds, shape.seconds + int(a < shape.seconds), true, limit);
            }
        }
        reduce_four(found, Larger(), peaks + group);
    }
}

template <bool circulant>
HWY_INLINE void choose_pairs_on(const PairShape shape,
                                const float* correlations,
                                const float* leakage,
                                int first_width,
                                int second_width,
                                IndexPair* out)
{
    float firsts[max_pair_length];
    float seconds[max_pair_length];
    for (int first = 0; first < first_width; ++first) {
        if (first == 0) {
            next_best<circulant, false>(shape, correlations, leakage, nullptr, firsts);
        } else {
            next_best<circulant, true>(shape, correlations, leakage, nullptr, firsts);
        }
        for (int second = 0; second < second_width; ++second) {
            if (second == 0) {
                next_best<circulant, false>(shape, correlations, leakage, firsts, seconds);
            } else {
                next_best<circulant, true>(shape, correlations, leakage, firsts, seconds);
            }
            for (int block = 0; block < shape.blocks; ++block) {
                *out++ = { block, tag_of(firsts[block]), tag_of(seconds[block]) };
            }
        }
    }
}

void choose_pairs(const PairShape& shape,
                  const Planes& correlations,
                  const float* leakage,
                  int first_width,
                  int second_width,
                  IndexPair* out)
{
    if (shape.circulant) {
        choose_pairs_on<true>(shape, correlations[0], leakage, first_width, second_width, out);
    } else if (is_usual(shape)) {
        choose_pairs_on<false>(
            as_usual(shape), correlations[0], leakage, first_width, second_width, out);
    } else {
        choose_pairs_on<false>(shape, correlations[0], leakage, first_width, second_width, out);
    }
}

//! The lanes sum to Re((u_a - u_b)^H z). A Hadamard entry is the product of those of its
//! indices' high and low four bits.
HWY_INLINE Vector pair_products(const float* masks, ConstSplit z, int length, IndexPair pair)
{
    const float* mask = masks + 2 * pair.block * length;
    const UnmaskedReal source{ { mask, mask + length }, z };
    const float* high_a = walsh.rows[pair.a >> 4];
    const float* high_b = walsh.rows[pair.b >> 4];
    Vector sum = all(0);
    for (int low = 0; low < max_lanes; low += lanes) {
        Vector with_a = source(low);
        Vector with_b = with_a;
#pragma GCC unroll 8
        for (int high = 1; high < length / max_lanes; ++high) {
            const Vector v = source(high * max_lanes + low);
            with_a = hn::MulAdd(v, all(high_a[high]), with_a);
            with_b = hn::MulAdd(v, all(high_b[high]), with_b);
        }
        sum = hn::MulAdd(with_a, load(walsh.rows[pair.a & 15] + low), sum);
        sum = hn::NegMulAdd(with_b, load(walsh.rows[pair.b & 15] + low), sum);
    }
    return sum;
}

HWY_INLINE void correlate_each(
    const float* masks, ConstSplit z, int length, const IndexPair* pairs, int count, float* out)
{
    for (int group = 0; group < count; group += 4) {
        Vector products[4];
#pragma GCC unroll 4
        for (int i = 0; i < 4; ++i) {
            products[i] =
                pair_products(masks, z, length, pairs[std::min(group + i, count - 1)]);
        }
        reduce_four(products, Sum(), out + group);
    }
}

void correlate_pairs(const Planes& masks,
                     ConstSplit z,
                     int length,
                     const IndexPair* pairs,
                     int count,
                     float* out)
{
    if (length == usual_length) {
        correlate_each(masks[0], z, usual_length, pairs, count, out);
    } else {
        correlate_each(masks[0], z, length, pairs, count, out);
    }
}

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

void open_indices(const PairShape& given, const float* correlations, OpenIndices open)
{
    const PairShape shape = given; // or each store might have changed it
    for (int at = 0; at < shape.firsts; at += lanes) {
        store(
            hn::IfThenElse(index_below(at, shape.firsts), load(correlations + at), all(closed)),
            open.first + at);
    }
    for (int at = 0; at < padded(shape.seconds + 1); at += lanes) {
        store(hn::IfThenElse(index_below(at, shape.seconds + 1),
                             hn::Neg(load(correlations + at)),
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

HWY_EXPORT(choose_pairs);
HWY_EXPORT(correlate_pairs);
HWY_EXPORT(spreads);
HWY_EXPORT(open_indices);
HWY_EXPORT(best_pivot);
HWY_EXPORT(cross);

void choose_pairs(const PairShape& shape,
                  const Planes& correlations,
                  const float* leakage,
                  int first_width,
                  int second_width,
                  IndexPair* out)
{
    HWY_DYNAMIC_DISPATCH(choose_pairs)(
        shape, correlations, leakage, first_width, second_width, out);
}

void correlate_pairs(const Planes& masks,
                     ConstSplit z,
                     int length,
                     const IndexPair* pairs,
                     int count,
                     float* out)
{
    HWY_DYNAMIC_DISPATCH(correlate_pairs)(masks, z, length, pairs, count, out);
}

void spreads(const PairShape& shape, const Planes& correlations, float* out)
{
    HWY_DYNAMIC_DISPATCH(spreads)(shape, correlations, out);
}

void open_indices(const PairShape& shape, const float* correlations, OpenIndices open)
{
    HWY_DYNAMIC_DISPATCH(open_indices)(shape, correlations, open);
}

Pivot best_pivot(const PairShape& shape, OpenIndices open)
{
    return HWY_DYNAMIC_DISPATCH(best_pivot)(shape, open);
}

float cross(const PairShape& shape,
            OpenIndices open,
            const float* gram,
            const Syndromes& syndromes,
            int a,
            int b,
            float* out)
{
    return HWY_DYNAMIC_DISPATCH(cross)(shape, open, gram, syndromes, a, b, out);
}

} // namespace gr::boss::coding::kernels
#endif
