// SPDX-License-Identifier: GPL-3.0-or-later
// Short Hadamard transforms that stay in registers. Highway includes this once for each target.
#if defined(BOSS_COMMON_BUTTERFLIES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef BOSS_COMMON_BUTTERFLIES_INL_H
#undef BOSS_COMMON_BUTTERFLIES_INL_H
#else
#define BOSS_COMMON_BUTTERFLIES_INL_H
#endif

#include <hwy/highway.h>

// Unrolling the scalar target would take longer to compile than all the others together.
#undef BOSS_UNROLL
#if HWY_TARGET == HWY_SCALAR
#define BOSS_UNROLL _Pragma("GCC unroll 1")
#else
#define BOSS_UNROLL _Pragma("GCC unroll 16")
#endif

HWY_BEFORE_NAMESPACE();
namespace gr::boss::butterflies::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using Floats = hn::CappedTag<float, 8>;
using Ints = hn::RebindToSigned<Floats>;
using Vector = hn::Vec<Floats>;
constexpr int lanes = int(hn::MaxLanes(Floats()));

HWY_INLINE Vector load(const float* from) { return hn::LoadU(Floats(), from); }
HWY_INLINE void store(Vector v, float* to) { hn::StoreU(v, Floats(), to); }
HWY_INLINE Vector all(float value) { return hn::Set(Floats(), value); }
HWY_INLINE float total(Vector v) { return hn::GetLane(hn::SumOfLanes(Floats(), v)); }

//! Limits `v` to positive bounds by its bits, so that NaN and denormals are limited too.
HWY_INLINE Vector limited(Vector v, float low, float high)
{
    const auto above = hn::Max(hn::BitCast(Ints(), v), hn::BitCast(Ints(), all(low)));
    return hn::BitCast(Floats(), hn::Min(above, hn::BitCast(Ints(), all(high))));
}

//! 2^x for x from -60 to 0, within 1.1e-4 of itself, and exact at 0.
HWY_INLINE Vector power_of_two(Vector x)
{
    // Adding this rounds x, and leaves the whole number in the lowest bits.
    const Vector rounder = all(0x1.8p23F);
    const Vector rounded = hn::Add(x, rounder);
    const auto whole = hn::BitCast(Ints(), rounded);
    const Vector part = hn::Sub(x, hn::Sub(rounded, rounder));
    Vector y = hn::MulAdd(part, all(0.05500893F), all(0.24221096F));
    y = hn::MulAdd(hn::MulAdd(y, part, all(0.69328293F)), part, all(1));
    return hn::BitCast(Floats(), hn::Add(hn::BitCast(Ints(), y), hn::ShiftLeft<23>(whole)));
}

//! The butterflies between a vector's own lanes, from those `step` apart.
template <int step, typename V>
HWY_INLINE V within_vector(V v)
{
#if HWY_TARGET != HWY_SCALAR
    alignas(32) static constexpr float signs[3][8] = { { 1, -1, 1, -1, 1, -1, 1, -1 },
                                                       { 1, 1, -1, -1, 1, 1, -1, -1 },
                                                       { 1, 1, 1, 1, -1, -1, -1, -1 } };
    if constexpr (step == 1) {
        v = hn::MulAdd(v, load(signs[0]), hn::Shuffle2301(v));
        v = hn::MulAdd(v, load(signs[1]), hn::Shuffle1032(v));
    }
    if constexpr (lanes == 8) {
        v = hn::MulAdd(v, load(signs[2]), SwapAdjacentBlocks(v));
    }
#endif
    return v;
}

//! The butterflies between whole vectors.
template <int count, int step = 1>
HWY_INLINE void between_vectors(Vector (&v)[count])
{
    if constexpr (step < count) {
        BOSS_UNROLL
        for (int pair = 0; pair < count / 2; ++pair) {
            const int low = pair / step * 2 * step + pair % step;
            const Vector sum = hn::Add(v[low], v[low + step]);
            v[low + step] = hn::Sub(v[low], v[low + step]);
            v[low] = sum;
        }
        between_vectors<count, 2 * step>(v);
    }
}

//! Transforms `size` values, which come from `read(at)` and go to `write(vector, at)`.
//! A `step` of 4 makes it four interleaved transforms.
template <int size, int step = 1, typename Read, typename Write>
HWY_INLINE void hadamard(int first, const Read& read, Write&& write)
{
    Vector v[size / lanes];
    BOSS_UNROLL
    for (int i = 0; i < size / lanes; ++i) {
        v[i] = within_vector<step>(read(first + i * lanes));
    }
    between_vectors<size / lanes, (step + lanes - 1) / lanes>(v);
    BOSS_UNROLL
    for (int i = 0; i < size / lanes; ++i) {
        write(v[i], first + i * lanes);
    }
}

struct From {
    HWY_INLINE Vector operator()(int at) const { return load(values + at); }
    const float* values;
};

struct To {
    HWY_INLINE void operator()(Vector v, int at) const { store(v, values + at); }
    float* values;
};

} // namespace gr::boss::butterflies::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
