// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/vector_ops.h"

#include "dsp/phasors.h"

#include "common/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/vector_ops.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::boss::ops::HWY_NAMESPACE {

#include "dsp/complex_lanes-inl.h"

void copy_finite(Span<const Complex> in, Complex* out)
{
    const float* source = floats(in.data());
    for_each_vector(2 * in.size(), [&](auto d, std::size_t i) HWY_ATTR {
        const auto value = hn::LoadU(d, source + i);
        const auto size = hn::Abs(value);
        // The lower bound keeps slow denormal numbers out of every later square.
        const auto usable =
            hn::And(hn::Lt(size, hn::Set(d, 1e10F)), hn::Gt(size, hn::Set(d, 1e-15F)));
        hn::StoreU(hn::IfThenElseZero(usable, value), d, floats(out) + i);
    });
}

void clip(Span<Complex> values)
{
    float* data = floats(values.data());
    for_each_vector(2 * values.size(), [&](auto d, std::size_t i) HWY_ATTR {
        const auto value = hn::LoadU(d, data + i);
        hn::StoreU(hn::Min(hn::Max(value, hn::Set(d, -1.F)), hn::Set(d, 1.F)), d, data + i);
    });
}

void multiply(Span<const Complex> a, const Complex* b, Complex scale, Complex* out)
{
    std::size_t i = 0;
    for (; scale == 1.F && i + Pack::size() <= a.size(); i += Pack::size()) {
        store(times(load(&a[i]), load(b + i)), out + i);
    }
    for (; i + Pack::size() <= a.size(); i += Pack::size()) {
        store(times(times(load(&a[i]), load(b + i)), scale), out + i);
    }
    for (; i < a.size(); i++) {
        out[i] = a[i] * b[i] * scale;
    }
}

void multiply_conj(Span<const Complex> a, const Complex* b, Complex scale, Complex* out)
{
    std::size_t i = 0;
    for (; scale == 1.F && i + Pack::size() <= a.size(); i += Pack::size()) {
        store(times_conj(load(&a[i]), load(b + i)), out + i);
    }
    for (; i + Pack::size() <= a.size(); i += Pack::size()) {
        store(times(times_conj(load(&a[i]), load(b + i)), scale), out + i);
    }
    for (; i < a.size(); i++) {
        out[i] = a[i] * std::conj(b[i]) * scale;
    }
}

void fold(Span<const Complex> a, const Complex* b, Complex scale, Span<Complex> out)
{
    const std::size_t prefix = a.size() - out.size();
    multiply(a.subspan(prefix), b + prefix, scale, out.data());
    Complex* const tail = out.end() - prefix;
    std::size_t i = 0;
    for (; i + Pack::size() <= prefix; i += Pack::size()) {
        store(plus(load(tail + i), times(times(load(&a[i]), load(b + i)), scale)), tail + i);
    }
    for (; i < prefix; i++) {
        tail[i] += a[i] * b[i] * scale;
    }
}

void add_scaled(Span<const Complex> a, Complex scale, Complex* sum)
{
    std::size_t i = 0;
    for (; i + Pack::size() <= a.size(); i += Pack::size()) {
        store(plus(load(sum + i), times(load(&a[i]), scale)), sum + i);
    }
    for (; i < a.size(); i++) {
        sum[i] += a[i] * scale;
    }
}

Complex correlate(Span<const Complex> a, const Complex* b)
{
    auto sums = zeros();
    std::size_t i = 0;
    for (; i + Pack::size() <= a.size(); i += Pack::size()) {
        sums = plus(sums, times_conj(load(&a[i]), load(b + i)));
    }
    Complex sum = total(sums);
    for (; i < a.size(); i++) {
        sum += a[i] * std::conj(b[i]);
    }
    return sum;
}

void add_products_conj(Span<const Complex> a, const Complex* b, Complex* sums)
{
    std::size_t i = 0;
    for (; i + Pack::size() <= a.size(); i += Pack::size()) {
        store(plus(load(sums + i), times_conj(load(&a[i]), load(b + i))), sums + i);
    }
    for (; i < a.size(); i++) {
        sums[i] += a[i] * std::conj(b[i]);
    }
}

void scale(Span<Complex> values, float factor)
{
    float* data = floats(values.data());
    for_each_vector(2 * values.size(), [&](auto d, std::size_t i) HWY_ATTR {
        hn::StoreU(hn::Mul(hn::LoadU(d, data + i), hn::Set(d, factor)), d, data + i);
    });
}

void fill_phasors(double start, double step, Span<Complex> out)
{
    // Only one value in each run waits for another, and needs double precision.
    constexpr std::size_t run = 8;
    const std::complex<double> turn = phasor(step);
    std::complex<double> leap = 1;
    Complex turns[run];
    for (Complex& one : turns) {
        one = Complex(leap);
        leap *= turn;
    }
    std::complex<double> value = start == 0 ? 1 : phasor(start);
    std::size_t n = 0;
    for (; n + run <= out.size(); n += run, value *= leap) {
        for (std::size_t i = 0; i < run; i += Pack::size()) {
            store(times(load(turns + i), Complex(value)), &out[n + i]);
        }
    }
    for (std::size_t i = 0; i < out.size() % run; i++) {
        out[n + i] = turns[i] * Complex(value);
    }
}

void decimate(Span<Complex> out, const Complex* in, std::size_t stride, Span<const float> taps)
{
    const std::size_t length = taps.size() / 2;
    const std::size_t packed = length - length % Pack::size();
    const auto finish = [&](Complex sum, const Complex* samples) {
        for (std::size_t k = packed; k < length; k++) {
            sum += samples[k] * taps[2 * k];
        }
        return sum;
    };
    std::size_t n = 0;
    // Four sums at a time hide the latency of the multiply-add.
    for (; n + 4 <= out.size(); n += 4, in += 4 * stride) {
        auto a = zeros(), b = a, c = a, d = a;
        for (std::size_t k = 0; k < packed; k += Pack::size()) {
            a = plus_weighted(a, load(in + k), &taps[2 * k]);
            b = plus_weighted(b, load(in + stride + k), &taps[2 * k]);
            c = plus_weighted(c, load(in + 2 * stride + k), &taps[2 * k]);
            d = plus_weighted(d, load(in + 3 * stride + k), &taps[2 * k]);
        }
        out[n] = finish(total(a), in);
        out[n + 1] = finish(total(b), in + stride);
        out[n + 2] = finish(total(c), in + 2 * stride);
        out[n + 3] = finish(total(d), in + 3 * stride);
    }
    for (; n < out.size(); n++, in += stride) {
        auto sums = zeros();
        for (std::size_t k = 0; k < packed; k += Pack::size()) {
            sums = plus_weighted(sums, load(in + k), &taps[2 * k]);
        }
        out[n] = finish(total(sums), in);
    }
}

} // namespace gr::boss::ops::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::boss::ops {

HWY_EXPORT(copy_finite);
void copy_finite(Span<const Complex> in, Complex* out) { BOSS_DISPATCH(copy_finite)(in, out); }

HWY_EXPORT(clip);
void clip(Span<Complex> values) { BOSS_DISPATCH(clip)(values); }

HWY_EXPORT(multiply);
void multiply(Span<const Complex> a, const Complex* b, Complex scale, Complex* out)
{
    BOSS_DISPATCH(multiply)(a, b, scale, out);
}

HWY_EXPORT(multiply_conj);
void multiply_conj(Span<const Complex> a, const Complex* b, Complex scale, Complex* out)
{
    BOSS_DISPATCH(multiply_conj)(a, b, scale, out);
}

HWY_EXPORT(fold);
void fold(Span<const Complex> a, const Complex* b, Complex scale, Span<Complex> out)
{
    BOSS_DISPATCH(fold)(a, b, scale, out);
}

HWY_EXPORT(add_scaled);
void add_scaled(Span<const Complex> a, Complex scale, Complex* sum)
{
    BOSS_DISPATCH(add_scaled)(a, scale, sum);
}

HWY_EXPORT(correlate);
Complex correlate(Span<const Complex> a, const Complex* b)
{
    return BOSS_DISPATCH(correlate)(a, b);
}

HWY_EXPORT(add_products_conj);
void add_products_conj(Span<const Complex> a, const Complex* b, Complex* sums)
{
    BOSS_DISPATCH(add_products_conj)(a, b, sums);
}

HWY_EXPORT(scale);
void scale(Span<Complex> values, float factor) { BOSS_DISPATCH(scale)(values, factor); }

HWY_EXPORT(fill_phasors);
void fill_phasors(double start, double step, Span<Complex> out)
{
    BOSS_DISPATCH(fill_phasors)(start, step, out);
}

HWY_EXPORT(decimate);
void decimate(Span<Complex> out, const Complex* in, std::size_t stride, Span<const float> taps)
{
    BOSS_DISPATCH(decimate)(out, in, stride, taps);
}

} // namespace gr::boss::ops
#endif
