// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/power_ops.h"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "common/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/power_ops.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::boss::ops::HWY_NAMESPACE {

#include "dsp/complex_lanes-inl.h"

static_assert(group_size % hn::MaxLanes(Floats()) == 0);

float energy(Span<const Complex> a)
{
    const Floats d;
    auto sums = hn::Zero(d);
    std::size_t i = 0;
    for (; i + hn::Lanes(d) <= a.size(); i += hn::Lanes(d)) {
        sums = hn::Add(sums, load_unordered_powers(&a[i]));
    }
    float sum = hn::GetLane(hn::SumOfLanes(d, sums));
    for (; i < a.size(); i++) {
        sum += power(a[i]);
    }
    return sum;
}

float add_powers(Span<const Complex> a, float* sums)
{
    const Floats d;
    auto totals = hn::Zero(d);
    std::size_t i = 0;
    for (; i + hn::Lanes(d) <= a.size(); i += hn::Lanes(d)) {
        const auto values = load_powers(&a[i]);
        totals = hn::Add(totals, values);
        hn::StoreU(hn::Add(hn::LoadU(d, sums + i), values), d, sums + i);
    }
    float sum = hn::GetLane(hn::SumOfLanes(d, totals));
    for (; i < a.size(); i++) {
        sum += power(a[i]);
        sums[i] += power(a[i]);
    }
    return sum;
}

PowerSummary powers(Span<const Complex> a, float* out)
{
    const Floats d;
    auto totals = hn::Zero(d);
    auto peaks = hn::Zero(d);
    std::size_t i = 0;
    for (; i + hn::Lanes(d) <= a.size(); i += hn::Lanes(d)) {
        const auto values = load_powers(&a[i]);
        totals = hn::Add(totals, values);
        peaks = hn::Max(peaks, values);
        hn::StoreU(values, d, out + i);
    }
    PowerSummary summary{ hn::GetLane(hn::SumOfLanes(d, totals)),
                          hn::GetLane(hn::MaxOfLanes(d, peaks)) };
    for (; i < a.size(); i++) {
        out[i] = power(a[i]);
        summary.total += out[i];
        summary.peak = std::max(summary.peak, out[i]);
    }
    return summary;
}

PowerSummary capped_energy(Span<const Complex> a, float cap)
{
    const Floats d;
    auto totals = hn::Zero(d);
    auto peaks = hn::Zero(d);
    std::size_t i = 0;
    for (; i + hn::Lanes(d) <= a.size(); i += hn::Lanes(d)) {
        const auto values = load_powers(&a[i]);
        totals = hn::Add(totals, hn::Min(values, hn::Set(d, cap)));
        peaks = hn::Max(peaks, values);
    }
    PowerSummary summary{ hn::GetLane(hn::SumOfLanes(d, totals)),
                          hn::GetLane(hn::MaxOfLanes(d, peaks)) };
    for (; i < a.size(); i++) {
        summary.total += std::min(power(a[i]), cap);
        summary.peak = std::max(summary.peak, power(a[i]));
    }
    return summary;
}

float add_weighted_powers(Span<const Complex> a, const float* weights, float* out)
{
    const Floats d;
    auto peaks = hn::Zero(d);
    std::size_t i = 0;
    for (; i + hn::Lanes(d) <= a.size(); i += hn::Lanes(d)) {
        const auto values =
            hn::MulAdd(load_powers(&a[i]), hn::LoadU(d, weights + i), hn::LoadU(d, out + i));
        peaks = hn::Max(peaks, values);
        hn::StoreU(values, d, out + i);
    }
    float peak = hn::GetLane(hn::MaxOfLanes(d, peaks));
    for (; i < a.size(); i++) {
        out[i] += power(a[i]) * weights[i];
        peak = std::max(peak, out[i]);
    }
    return peak;
}

void add_group_energies(Span<const Complex> a, float* out)
{
    const Floats d;
    for (std::size_t group = 0; group < a.size() / group_size; group++) {
        auto sums = hn::Zero(d);
        for (std::size_t i = 0; i < group_size; i += hn::Lanes(d)) {
            sums = hn::Add(sums, load_unordered_powers(&a[group * group_size + i]));
        }
        out[group] += hn::GetLane(hn::SumOfLanes(d, sums));
    }
}

float capped_sum(Span<const float> v, float cap)
{
    const Floats d;
    auto sums = hn::Zero(d);
    std::size_t i = 0;
    for (; i + hn::Lanes(d) <= v.size(); i += hn::Lanes(d)) {
        sums = hn::Add(sums, hn::Min(hn::LoadU(d, &v[i]), hn::Set(d, cap)));
    }
    float sum = hn::GetLane(hn::SumOfLanes(d, sums));
    for (; i < v.size(); i++) {
        sum += std::min(v[i], cap);
    }
    return sum;
}

std::size_t count_above(Span<const float> v, float limit)
{
    const Floats d;
    const hn::RebindToSigned<Floats> whole;
    auto counts = hn::Zero(whole);
    std::size_t i = 0;
    for (; i + hn::Lanes(d) <= v.size(); i += hn::Lanes(d)) {
        const auto above = hn::Gt(hn::LoadU(d, &v[i]), hn::Set(d, limit));
        counts = hn::Sub(counts, hn::BitCast(whole, hn::VecFromMask(d, above)));
    }
    std::size_t count = hn::GetLane(hn::SumOfLanes(whole, counts));
    for (; i < v.size(); i++) {
        count += v[i] > limit ? 1 : 0;
    }
    return count;
}

std::size_t first_above(Span<const float> v, float limit)
{
    const Floats d;
    std::size_t i = 0;
    while (i + hn::Lanes(d) <= v.size() &&
           hn::AllFalse(d, hn::Gt(hn::LoadU(d, &v[i]), hn::Set(d, limit)))) {
        i += hn::Lanes(d);
    }
    while (i < v.size() && !(v[i] > limit)) {
        i++;
    }
    return i;
}

float median(Span<const float> v)
{
    const std::size_t positive = count_above(v, 0);
    // Positive floats are ordered as their bits are: find the exponent, and three bits more.
    const auto as_float = [](std::uint32_t bits) {
        float value = 0;
        std::memcpy(&value, &bits, sizeof value);
        return value;
    };
    std::uint32_t bits = 0;
    std::uint32_t bit = 1U << 30;
    for (; bit >= 1U << 20; bit /= 2) {
        bits |= 2 * count_above(v, as_float(bits | bit)) >= positive ? bit : 0;
    }
    return positive > 0 ? as_float(bits | bit) : 0;
}

bool any_window_exceeds(Span<const float> limits, const float* v, std::size_t step)
{
    const Floats d;
    auto excess = hn::Zero(d);
    for (std::size_t i = 0; i < limits.size() * group_size; i += hn::Lanes(d)) {
        const auto near = hn::Add(hn::LoadU(d, v + i), hn::LoadU(d, v + i + step));
        const auto far =
            hn::Add(hn::LoadU(d, v + i + 2 * step), hn::LoadU(d, v + i + 3 * step));
        const auto limit = hn::Set(d, limits[i / group_size]);
        excess = hn::Max(excess, hn::Sub(hn::Add(near, far), limit));
    }
    return hn::GetLane(hn::MaxOfLanes(d, excess)) > 0;
}

} // namespace gr::boss::ops::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::boss::ops {

HWY_EXPORT(energy);
float energy(Span<const Complex> a) { return BOSS_DISPATCH(energy)(a); }

HWY_EXPORT(add_powers);
float add_powers(Span<const Complex> a, float* sums)
{
    return BOSS_DISPATCH(add_powers)(a, sums);
}

HWY_EXPORT(powers);
PowerSummary powers(Span<const Complex> a, float* out) { return BOSS_DISPATCH(powers)(a, out); }

HWY_EXPORT(add_weighted_powers);
float add_weighted_powers(Span<const Complex> a, const float* weights, float* out)
{
    return BOSS_DISPATCH(add_weighted_powers)(a, weights, out);
}

HWY_EXPORT(add_group_energies);
void add_group_energies(Span<const Complex> a, float* out)
{
    BOSS_DISPATCH(add_group_energies)(a, out);
}

HWY_EXPORT(capped_sum);
float capped_sum(Span<const float> v, float cap) { return BOSS_DISPATCH(capped_sum)(v, cap); }

HWY_EXPORT(capped_energy);
PowerSummary capped_energy(Span<const Complex> a, float cap)
{
    return BOSS_DISPATCH(capped_energy)(a, cap);
}

HWY_EXPORT(count_above);
std::size_t count_above(Span<const float> v, float limit)
{
    return BOSS_DISPATCH(count_above)(v, limit);
}

HWY_EXPORT(first_above);
std::size_t first_above(Span<const float> v, float limit)
{
    return BOSS_DISPATCH(first_above)(v, limit);
}

HWY_EXPORT(median);
float median(Span<const float> v) { return BOSS_DISPATCH(median)(v); }

HWY_EXPORT(any_window_exceeds);
bool any_window_exceeds(Span<const float> limits, const float* v, std::size_t step)
{
    return BOSS_DISPATCH(any_window_exceeds)(limits, v, step);
}

} // namespace gr::boss::ops
#endif
