// SPDX-License-Identifier: GPL-3.0-or-later
#include "code/kernels/vectors.h"

#include "common/targets.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "code/kernels/vectors.cc"
#include <hwy/foreach_target.h>

#include "code/kernels/common-inl.h"

#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::boss::coding::kernels::HWY_NAMESPACE {

struct Pair {
    Vector re;
    Vector im;
};

HWY_INLINE Pair times(Pair a, Pair b)
{
    return { hn::NegMulAdd(a.im, b.im, hn::Mul(a.re, b.re)),
             hn::MulAdd(a.im, b.re, hn::Mul(a.re, b.im)) };
}

HWY_INLINE Vector norm(Pair a) { return hn::MulAdd(a.re, a.re, hn::Mul(a.im, a.im)); }

HWY_INLINE Pair load_symbols(const Complex* from)
{
    Pair pair{ all(0),
               all(0) }; // an implicit constructor would not get the target's attributes
    hn::LoadInterleaved2(Floats(), reinterpret_cast<const float*>(from), pair.re, pair.im);
    return pair;
}

HWY_INLINE void store_symbols(Pair pair, Complex* to, int count)
{
    if (HWY_LIKELY(count >= lanes)) {
        hn::StoreInterleaved2(pair.re, pair.im, Floats(), reinterpret_cast<float*>(to));
    } else {
        Complex last[lanes];
        hn::StoreInterleaved2(pair.re, pair.im, Floats(), reinterpret_cast<float*>(last));
        std::copy_n(last, count, to);
    }
}

void superpose(
    Span<const Term> terms, const float* mask, int length, bool real_columns, Complex* codeword)
{
    const int stride = padded(length);
    for (int at = 0; at < length; at += lanes) {
        Pair sum{ all(0), all(0) };
        for (const Term& term : terms) {
            const Vector fine = load(term.fine + at);
            const Vector coarse = load(term.coarse + at);
            if (real_columns) {
                const Vector column = hn::Mul(fine, coarse);
                sum = { hn::MulAdd(column, all(term.re), sum.re),
                        hn::MulAdd(column, all(term.im), sum.im) };
            } else {
                const Pair column = times({ fine, load(term.fine + stride + at) },
                                          { coarse, load(term.coarse + stride + at) });
                const Pair part = times(column, { all(term.re), all(term.im) });
                sum = { hn::Add(sum.re, part.re), hn::Add(sum.im, part.im) };
            }
        }
        store_symbols(times(sum, { load(mask + at), load(mask + stride + at) }),
                      codeword + at,
                      length - at);
    }
}

#if HWY_TARGET == HWY_SCALAR
HWY_INLINE Pair gather(const Complex* from, const std::uint16_t* sources)
{
    return load_symbols(from + *sources);
}
#else
//! The symbols at every other source, whole. Gather instructions are slower on many processors.
template <typename Tag>
HWY_INLINE hn::Vec<Tag>
gather_alternate(Tag d, const Complex* from, const std::uint16_t* sources)
{
    if constexpr (hn::MaxLanes(Tag()) == 2) {
        return hn::LoadU(d, reinterpret_cast<const float*>(from + *sources));
    } else {
        const hn::Half<Tag> half;
        return hn::Combine(d,
                           gather_alternate(half, from, sources + hn::MaxLanes(half)),
                           gather_alternate(half, from, sources));
    }
}

HWY_INLINE Pair gather(const Complex* from, const std::uint16_t* sources)
{
    const Vector even = gather_alternate(Floats(), from, sources);
    const Vector odd = gather_alternate(Floats(), from, sources + 1);
    return { hn::OddEven(swap_lanes<1>(odd), even), hn::OddEven(odd, swap_lanes<1>(even)) };
}
#endif

template <bool has_gains, bool accumulate>
HWY_INLINE void match_antenna(const Complex* y,
                              const Complex* h,
                              int length,
                              const std::uint16_t* sources,
                              Split z,
                              float* power,
                              Vector& received,
                              Vector& channel)
{
#pragma GCC unroll 1
    for (int at = 0; at < length; at += lanes) {
        Pair symbol = gather(y, sources + at);
        const Pair gain = has_gains ? gather(h, sources + at) : Pair{ all(1), all(0) };
        Vector gain_power = has_gains ? norm(gain) : all(1);
        if (HWY_UNLIKELY(at + lanes > length)) {
            const auto inside = below(at, length);
            symbol = { hn::IfThenElseZero(inside, symbol.re),
                       hn::IfThenElseZero(inside, symbol.im) };
            gain_power = hn::IfThenElseZero(inside, gain_power);
        }
        received = hn::Add(received, norm(symbol));
        channel = hn::Add(channel, gain_power);
        if (has_gains) {
            symbol = { hn::MulAdd(gain.im, symbol.im, hn::Mul(gain.re, symbol.re)),
                       hn::NegMulAdd(gain.im, symbol.re, hn::Mul(gain.re, symbol.im)) };
        }
        store(accumulate ? hn::Add(symbol.re, load(z.re + at)) : symbol.re, z.re + at);
        store(accumulate ? hn::Add(symbol.im, load(z.im + at)) : symbol.im, z.im + at);
        store(accumulate ? hn::Add(gain_power, load(power + at)) : gain_power, power + at);
    }
}

template <bool has_gains>
HWY_INLINE Energies match_antennas(const Complex* y,
                                   const Complex* h,
                                   int antennas,
                                   int length,
                                   const std::uint16_t* sources,
                                   Split z,
                                   float* power)
{
    Vector received = all(0);
    Vector channel = all(0);
    match_antenna<has_gains, false>(y, h, length, sources, z, power, received, channel);
    for (int start = length; start < antennas * length; start += length) {
        match_antenna<has_gains, true>(y + start,
                                       has_gains ? h + start : nullptr,
                                       length,
                                       sources,
                                       z,
                                       power,
                                       received,
                                       channel);
    }
    return { total(received), total(channel) };
}

Energies match(const Complex* y,
               const Complex* h,
               int antennas,
               int length,
               const std::uint16_t* sources,
               Split z,
               float* power)
{
    return h == nullptr ? match_antennas<false>(y, h, antennas, length, sources, z, power)
                        : match_antennas<true>(y, h, antennas, length, sources, z, power);
}

Equalised
equalise(ConstSplit z, const float* power, float noise_var, int length, Split out, float* q)
{
    Vector gain = all(0);
    Vector variance = all(0);
    for (int at = 0; at < length; at += lanes) {
        const Vector weight = hn::Div(all(1), hn::Add(load(power + at), all(noise_var)));
        const Vector kept = hn::Mul(load(power + at), weight);
        store(hn::Mul(load(z.re + at), weight), out.re + at);
        store(hn::Mul(load(z.im + at), weight), out.im + at);
        store(kept, q + at);
        gain = hn::Add(gain, kept);
        variance = hn::MulAdd(kept, hn::Mul(weight, all(noise_var)), variance);
    }
    return { total(gain), total(variance) };
}

void subtract(const float* in, const float* f, float scale, int count, float* out)
{
    for (int at = 0; at < count; at += lanes) {
        store(hn::NegMulAdd(all(scale), load_unaligned(f + at), load(in + at)), out + at);
    }
}

void subtract_xored(
    const float* in, const float* f, int index, float scale, int count, float* out)
{
    for (int at = 0; at < count; at += lanes) {
        const Vector column = xor_lanes(load(f + (at ^ (index & -lanes))), index);
        store(hn::NegMulAdd(all(scale), column, load(in + at)), out + at);
    }
}

HWY_INLINE Vector gain_at(const Gain& gain, ConstSplit r, int at)
{
    const Vector real = hn::MulAdd(all(gain.weight.real()), load(r.re + at), all(gain.offset));
    return r.im == nullptr ? real : hn::MulAdd(all(gain.weight.imag()), load(r.im + at), real);
}

void soft_maximum(
    Span<const Gain> gains, ConstSplit r, float temperature, int count, float* out)
{
    constexpr float coldest = 1e-20F;
    constexpr float negligible = -30; // nats
    for (int at = 0; at < count; at += lanes) {
        Vector best = gain_at(gains[0], r, at);
        for (const Gain& gain : gains.subspan(1)) {
            best = hn::Max(best, gain_at(gain, r, at));
        }
        if (temperature > coldest && gains.size() > 1) {
            Vector sum = all(0);
            for (const Gain& gain : gains) {
                const Vector behind =
                    hn::Mul(hn::Sub(gain_at(gain, r, at), best), all(1 / temperature));
                sum = hn::Add(sum, hn::Exp(Floats(), hn::Max(behind, all(negligible))));
            }
            best = hn::MulAdd(all(temperature), hn::Log(Floats(), sum), best);
        }
        store(best, out + at);
    }
}

void add_energy(ConstSplit r, int count, const float* in, float* out)
{
    for (int at = 0; at < count; at += lanes) {
        const Vector energy = norm({ load(r.re + at), load(r.im + at) });
        store(in == nullptr ? energy : hn::Add(energy, load(in + at)), out + at);
    }
}

//! The vectors in the least that a plane is padded to. Their sums run side by side.
constexpr int abreast = std::min(max_lanes / lanes, 2);

void column_energies(const Planes& planes, int rows, int count, float* out)
{
    const std::ptrdiff_t stride = planes.stride();
    for (int at = 0; at < count; at += abreast * lanes) {
        Vector sums[abreast];
        std::fill_n(sums, abreast, all(0));
        const float* re = planes[0] + at;
        for (int row = 0; row < rows; row += 2, re += 2 * stride) {
            for (int i = 0; i < abreast; ++i) {
                const Pair value{ load(re + i * lanes), load(re + stride + i * lanes) };
                sums[i] = hn::Add(sums[i], norm(value));
            }
        }
        for (int i = 0; i < abreast; ++i) {
            store(sums[i], out + at + i * lanes);
        }
    }
}

void column_products(const Planes& planes, int rows, int count, const int* indices, float* out)
{
    constexpr int sum_count = product_group * abreast;
    const std::ptrdiff_t stride = planes.stride();
    for (int at = 0; at < count; at += abreast * lanes) {
        Vector sums[sum_count];
#pragma GCC unroll 8
        for (Vector& sum : sums) {
            sum = all(0);
        }
        const float* plane = planes[0];
        for (int row = 0; row < rows; ++row, plane += stride) {
#pragma GCC unroll 8
            for (int i = 0; i < sum_count; ++i) {
                sums[i] = hn::MulAdd(all(plane[indices[i / abreast]]),
                                     load(plane + at + i % abreast * lanes),
                                     sums[i]);
            }
        }
#pragma GCC unroll 8
        for (int i = 0; i < sum_count; ++i) {
            store(sums[i], out + i / abreast * padded(count) + at + i % abreast * lanes);
        }
    }
}

float add_twice(const float* in, const float* other, int count, float* out)
{
    Vector peak = all(excluded);
    for (int at = 0; at < count; at += lanes) {
        const Vector sum = hn::MulAdd(all(2), load(other + at), load(in + at));
        store(sum, out + at);
        peak = hn::Max(peak,
                       at + lanes > count ? hn::IfThenElse(below(at, count), sum, peak) : sum);
    }
    return largest(peak);
}

} // namespace gr::boss::coding::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::boss::coding::kernels {

HWY_EXPORT(superpose);
HWY_EXPORT(match);
HWY_EXPORT(equalise);
HWY_EXPORT(subtract);
HWY_EXPORT(subtract_xored);
HWY_EXPORT(soft_maximum);
HWY_EXPORT(add_energy);
HWY_EXPORT(column_energies);
HWY_EXPORT(column_products);
HWY_EXPORT(add_twice);

void superpose(
    Span<const Term> terms, const float* mask, int length, bool real_columns, Complex* codeword)
{
    BOSS_DISPATCH(superpose)(terms, mask, length, real_columns, codeword);
}

Energies match(const Complex* y,
               const Complex* h,
               int antennas,
               int length,
               const std::uint16_t* sources,
               Split z,
               float* power)
{
    return BOSS_DISPATCH(match)(y, h, antennas, length, sources, z, power);
}

Equalised
equalise(ConstSplit z, const float* power, float noise_var, int length, Split out, float* q)
{
    return BOSS_DISPATCH(equalise)(z, power, noise_var, length, out, q);
}

void subtract(const float* in, const float* f, float scale, int count, float* out)
{
    BOSS_DISPATCH(subtract)(in, f, scale, count, out);
}

void subtract_xored(
    const float* in, const float* f, int index, float scale, int count, float* out)
{
    BOSS_DISPATCH(subtract_xored)(in, f, index, scale, count, out);
}

void soft_maximum(
    Span<const Gain> gains, ConstSplit r, float temperature, int count, float* out)
{
    BOSS_DISPATCH(soft_maximum)(gains, r, temperature, count, out);
}

void column_energies(const Planes& planes, int rows, int count, float* out)
{
    BOSS_DISPATCH(column_energies)(planes, rows, count, out);
}

void column_products(const Planes& planes, int rows, int count, const int* indices, float* out)
{
    BOSS_DISPATCH(column_products)(planes, rows, count, indices, out);
}

float add_twice(const float* in, const float* other, int count, float* out)
{
    return BOSS_DISPATCH(add_twice)(in, other, count, out);
}

void add_energy(ConstSplit r, int count, const float* in, float* out)
{
    BOSS_DISPATCH(add_energy)(r, count, in, out);
}

} // namespace gr::boss::coding::kernels
#endif
