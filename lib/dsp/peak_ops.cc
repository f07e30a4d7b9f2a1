// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/peak_ops.h"

#include <algorithm>
#include <cstdint>

#include "common/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/peak_ops.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::boss::ops::HWY_NAMESPACE {

#include "dsp/complex_lanes-inl.h"

#if HWY_TARGET == HWY_SCALAR
HWY_INLINE Complex repeated(Complex a) { return a; }
HWY_INLINE auto pack_powers(const Complex* p) { return load_powers(p); }
HWY_INLINE Complex scaled(Complex a, hn::Vec<Floats> b) { return a * hn::GetLane(b); }
#else
HWY_INLINE Lanes repeated(Complex a) { return pairs(a.real(), a.imag()); }

HWY_INLINE Lanes scaled(Lanes a, Lanes b) { return hn::Mul(a, b); }

//! |p|² of one pack, each twice.
HWY_INLINE Lanes pack_powers(const Complex* p)
{
    const Lanes squares = hn::Mul(load(p), load(p));
    return hn::Add(squares, swapped(squares));
}
#endif

//! Adds the products with `Count * Spacing` taps to each sum.
template <std::size_t Count, std::size_t Spacing, typename Tag, std::size_t Sums>
HWY_INLINE void
add_products(Tag d, const float* samples, const float* taps, hn::Vec<Tag> (&sums)[Sums])
{
    for (std::size_t k = 0; k < Spacing; k++, samples += 2) {
#pragma GCC unroll 4
        for (std::size_t j = 0; j < Count; j++) {
            const auto weight = hn::Set(d, taps[k + j * Spacing]);
#pragma GCC unroll 8
            for (std::size_t i = 0; i < Sums; i++) {
                const auto value =
                    hn::LoadU(d, samples + i * hn::MaxLanes(d) + 2 * j * Spacing);
                sums[i] = hn::MulAdd(value, weight, sums[i]);
            }
        }
    }
}

template <bool Adding>
HWY_INLINE void filter(const Complex* in, Span<const float> taps, Complex* out)
{
    // Taps a vector apart read the same samples for neighbouring sums, so one load serves
    // up to four products.
    constexpr hn::CappedTag<float, 2 * tap_multiple> d;
    constexpr std::size_t lanes = hn::MaxLanes(d);
    constexpr std::size_t spacing = std::max<std::size_t>(lanes / 2, 1);
    constexpr std::size_t sums_at_once = 8;
    for (std::size_t first = 0; first < 2 * chunk_size; first += sums_at_once * lanes) {
        hn::Vec<decltype(d)> sums[sums_at_once];
#pragma GCC unroll 8
        for (std::size_t i = 0; i < sums_at_once; i++) {
            sums[i] = Adding ? hn::LoadU(d, floats(out) + first + i * lanes) : hn::Zero(d);
        }
        std::size_t group = 0;
        for (; group + 4 * spacing <= taps.size(); group += 4 * spacing) {
            add_products<4, spacing>(d, floats(in + group) + first, &taps[group], sums);
        }
        const float* const rest = floats(in + group) + first;
        if (group + 3 * spacing == taps.size()) {
            add_products<3, spacing>(d, rest, &taps[group], sums);
        } else if (group + 2 * spacing == taps.size()) {
            add_products<2, spacing>(d, rest, &taps[group], sums);
        } else if (group < taps.size()) {
            add_products<1, spacing>(d, rest, &taps[group], sums);
        }
#pragma GCC unroll 8
        for (std::size_t i = 0; i < sums_at_once; i++) {
            hn::StoreU(sums[i], d, floats(out) + first + i * lanes);
        }
    }
}

void filter_chunk(const Complex* in, Span<const float> taps, Complex* out)
{
    filter<false>(in, taps, out);
}

void add_filtered_chunk(const Complex* in, Span<const float> taps, Complex* out)
{
    filter<true>(in, taps, out);
}

//! It is exact to rounding, so that a receiver on any CPU can make a sender's burst again.
HWY_INLINE hn::Vec<Floats> inverse_root(hn::Vec<Floats> x)
{
    const Floats d;
#if HWY_TARGET == HWY_AVX2 || HWY_TARGET == HWY_AVX3
    const auto guess = hn::ApproximateReciprocalSqrt(x);
    const auto half = hn::Mul(guess, hn::Set(d, 0.5F));
    return hn::Mul(half, hn::NegMulAdd(hn::Mul(x, guess), guess, hn::Set(d, 3)));
#else
    return hn::Div(hn::Set(d, 1), hn::Sqrt(x));
#endif
}

void excess_chunk(const Complex* values, float level, Complex* out)
{
    const Floats d;
    const auto least = hn::Set(d, level * level);
    for (std::size_t i = 0; i < chunk_size; i += Pack::size()) {
        const auto inverse = inverse_root(hn::Max(pack_powers(values + i), least));
        const auto share = hn::NegMulAdd(inverse, hn::Set(d, level), hn::Set(d, 1));
        store(scaled(load(values + i), share), out + i);
    }
}

float chunk_peak(const Complex* values)
{
    const Floats d;
    auto peak = hn::Zero(d);
    for (std::size_t i = 0; i < chunk_size; i += 2 * Pack::size()) {
        const Complex* next = values + i + Pack::size();
        peak = hn::Max(peak, hn::Max(pack_powers(values + i), pack_powers(next)));
    }
    return hn::GetLane(hn::MaxOfLanes(d, peak));
}

Extent cancel_chunk(
    const Complex* values, float level, float step, Span<const float> pulse, Complex* out)
{
    const Floats d;
    float shares[chunk_size];
    std::uint64_t above = 0;
    for (std::size_t i = 0; i < chunk_size; i += hn::Lanes(d)) {
        const auto limit = hn::Set(d, level);
        const auto size = hn::Max(hn::Sqrt(load_powers(values + i)), limit);
        hn::StoreU(hn::Div(hn::Sub(limit, size), size), d, shares + i);
        std::uint8_t bits[8] = {};
        hn::StoreMaskBits(d, hn::Gt(size, limit), bits);
        above |= static_cast<std::uint64_t>(bits[0] | bits[1] << 8) << i;
    }
    Complex amounts[chunk_size];
    std::copy_n(values, chunk_size, amounts);

    const std::size_t length = pulse.size() / 2 - 2 * pulse_padding;
    Extent extent{ chunk_size - 1, 0 };
    for (; above != 0; above &= above - 1) {
        const std::size_t i = hwy::Num0BitsBelowLS1Bit_Nonzero64(above);
        extent = { std::min(extent.first, i), i };
        const auto weight = repeated(amounts[i] * (step * shares[i]));
        // The pulse is shifted, not the output: a load that straddles two stores would stall.
        const std::size_t shift =
            reinterpret_cast<std::uintptr_t>(out + i) / sizeof(Complex) % Pack::size();
        const float* taps = &pulse[2 * (pulse_padding - shift)];
        Complex* target = out + i - shift;
        for (std::size_t k = 0; k < length + Pack::size(); k += Pack::size()) {
            store(plus_weighted(load(target + k), weight, taps + 2 * k), target + k);
        }
    }
    return extent;
}

} // namespace gr::boss::ops::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::boss::ops {

HWY_EXPORT(filter_chunk);
void filter_chunk(const Complex* in, Span<const float> taps, Complex* out)
{
    BOSS_DISPATCH(filter_chunk)(in, taps, out);
}

HWY_EXPORT(add_filtered_chunk);
void add_filtered_chunk(const Complex* in, Span<const float> taps, Complex* out)
{
    BOSS_DISPATCH(add_filtered_chunk)(in, taps, out);
}

HWY_EXPORT(excess_chunk);
void excess_chunk(const Complex* values, float level, Complex* out)
{
    BOSS_DISPATCH(excess_chunk)(values, level, out);
}

HWY_EXPORT(chunk_peak);
float chunk_peak(const Complex* values) { return BOSS_DISPATCH(chunk_peak)(values); }

HWY_EXPORT(cancel_chunk);
Extent cancel_chunk(
    const Complex* values, float level, float step, Span<const float> pulse, Complex* out)
{
    return BOSS_DISPATCH(cancel_chunk)(values, level, step, pulse, out);
}

} // namespace gr::boss::ops
#endif
