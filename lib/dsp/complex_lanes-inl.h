// SPDX-License-Identifier: GPL-3.0-or-later
// Interleaved complex arithmetic on Highway vectors. The kernels include this once for each
// SIMD target, inside that target's namespace.
#if defined(BOSS_DSP_COMPLEX_LANES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef BOSS_DSP_COMPLEX_LANES_INL_H
#undef BOSS_DSP_COMPLEX_LANES_INL_H
#else
#define BOSS_DSP_COMPLEX_LANES_INL_H
#endif

namespace hn = hwy::HWY_NAMESPACE;

using Floats = hn::CappedTag<float, 16>;

HWY_INLINE const float* floats(const Complex* p) { return reinterpret_cast<const float*>(p); }
HWY_INLINE float* floats(Complex* p) { return reinterpret_cast<float*>(p); }
HWY_INLINE float power(Complex a) { return a.real() * a.real() + a.imag() * a.imag(); }

template <typename Step>
HWY_INLINE void for_each_vector(std::size_t count, const Step& step)
{
    const Floats d;
    std::size_t i = 0;
    for (; i + hn::Lanes(d) <= count; i += hn::Lanes(d)) {
        step(d, i);
    }
    for (; i < count; i++) {
        step(hn::CappedTag<float, 1>(), i);
    }
}

#if HWY_TARGET == HWY_SCALAR

// One lane cannot hold a complex number.
struct Pack {
    static constexpr std::size_t size() { return 1; }
};

HWY_INLINE Complex zeros() { return {}; }
HWY_INLINE Complex load(const Complex* p) { return *p; }
HWY_INLINE void store(Complex a, Complex* p) { *p = a; }
HWY_INLINE Complex plus(Complex a, Complex b) { return a + b; }
HWY_INLINE Complex plus_weighted(Complex sum, Complex a, const float* w)
{
    return sum + a * *w;
}
HWY_INLINE Complex times(Complex a, Complex b) { return a * b; }
HWY_INLINE Complex times_conj(Complex a, Complex b) { return a * std::conj(b); }
HWY_INLINE Complex total(Complex a) { return a; }
HWY_INLINE auto load_powers(const Complex* p) { return hn::Set(Floats(), power(*p)); }
HWY_INLINE auto load_unordered_powers(const Complex* p) { return load_powers(p); }

#else

using Lanes = hn::Vec<Floats>;

struct Pack {
    static HWY_INLINE std::size_t size() { return hn::Lanes(Floats()) / 2; }
};

HWY_INLINE Lanes zeros() { return hn::Zero(Floats()); }
HWY_INLINE Lanes load(const Complex* p) { return hn::LoadU(Floats(), floats(p)); }
HWY_INLINE void store(Lanes a, Complex* p) { hn::StoreU(a, Floats(), floats(p)); }
HWY_INLINE Lanes plus(Lanes a, Lanes b) { return hn::Add(a, b); }

HWY_INLINE Lanes plus_weighted(Lanes sum, Lanes a, const float* weights)
{
    return hn::MulAdd(a, hn::LoadU(Floats(), weights), sum);
}

HWY_INLINE Lanes pairs(float even, float odd)
{
    return hn::OddEven(hn::Set(Floats(), odd), hn::Set(Floats(), even));
}

HWY_INLINE Lanes swapped(Lanes a) { return hn::Reverse2(Floats(), a); }

HWY_INLINE Lanes times(Lanes a, Lanes b)
{
    const Lanes cross = hn::Mul(swapped(a), hn::DupOdd(b));
    return hn::MulAdd(cross, pairs(-1, 1), hn::Mul(a, hn::DupEven(b)));
}

HWY_INLINE Lanes times_conj(Lanes a, Lanes b)
{
    const Lanes cross = hn::Mul(swapped(a), hn::DupOdd(b));
    return hn::MulAdd(cross, pairs(1, -1), hn::Mul(a, hn::DupEven(b)));
}

HWY_INLINE Lanes times(Lanes a, Complex b)
{
    const Lanes direct = hn::Mul(a, hn::Set(Floats(), b.real()));
    return hn::MulAdd(swapped(a), pairs(-b.imag(), b.imag()), direct);
}

HWY_INLINE Complex total(Lanes a)
{
    const Floats d;
    return { hn::GetLane(hn::SumOfLanes(d, hn::OddEven(zeros(), a))),
             hn::GetLane(hn::SumOfLanes(d, hn::OddEven(a, zeros()))) };
}

//! |p|² of as many values as a vector has lanes.
HWY_INLINE Lanes load_powers(const Complex* p)
{
    const Floats d;
    const Lanes low = load(p);
    const Lanes high = load(p + Pack::size());
    const Lanes real = hn::ConcatEven(d, high, low);
    const Lanes imag = hn::ConcatOdd(d, high, low);
    return hn::MulAdd(real, real, hn::Mul(imag, imag));
}

//! Lanes with the same sum as load_powers(), without the shuffles.
HWY_INLINE Lanes load_unordered_powers(const Complex* p)
{
    const Lanes low = load(p);
    const Lanes high = load(p + Pack::size());
    return hn::MulAdd(low, low, hn::Mul(high, high));
}

#endif
#endif
