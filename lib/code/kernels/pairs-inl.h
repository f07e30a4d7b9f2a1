// SPDX-License-Identifier: GPL-3.0-or-later
// What the pair kernels share. Highway includes this once for each target.
#if defined(BOSS_CODE_PAIRS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef BOSS_CODE_PAIRS_INL_H
#undef BOSS_CODE_PAIRS_INL_H
#else
#define BOSS_CODE_PAIRS_INL_H
#endif

#include "code/kernels/common-inl.h"
#include "code/kernels/pairs.h"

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
inline constexpr Counting counting;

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

} // namespace gr::boss::coding::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
