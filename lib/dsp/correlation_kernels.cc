// SPDX-License-Identifier: GPL-3.0-or-later
// Every pass is of an inverse transform, by decimation in frequency. Swapping the real and
// imaginary parts before and after makes it a forward one.
#include "dsp/correlation_kernels.h"

#include "common/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/correlation_kernels.cc"
#include <hwy/foreach_target.h>

#include "common/butterflies-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::boss::correlation::HWY_NAMESPACE {

using namespace butterflies::HWY_NAMESPACE;

constexpr std::size_t octet = Octet::size;
constexpr float root_half = 0.7071067812F;

struct Values {
    Vector real;
    Vector imag;
};

HWY_INLINE Values read(const Octet& from, std::size_t lane)
{
    return { load(from.parts + lane), load(from.parts + octet + lane) };
}

HWY_INLINE void write(Values v, Octet& to, std::size_t lane)
{
    store(v.real, to.parts + lane);
    store(v.imag, to.parts + octet + lane);
}

HWY_INLINE Values times(Values a, Values b)
{
    return { hn::NegMulAdd(a.imag, b.imag, hn::Mul(a.real, b.real)),
             hn::MulAdd(a.imag, b.real, hn::Mul(a.real, b.imag)) };
}

//! a + scale b
HWY_INLINE Values plus_scaled(Values a, float scale, Values b)
{
    return { hn::MulAdd(all(scale), b.real, a.real), hn::MulAdd(all(scale), b.imag, a.imag) };
}

HWY_INLINE Values scaled(float scale, Values a)
{
    return { hn::Mul(all(scale), a.real), hn::Mul(all(scale), a.imag) };
}

//! a ± b
HWY_INLINE void butterfly(Values a, Values b, Values& sum, Values& difference)
{
    sum = { hn::Add(a.real, b.real), hn::Add(a.imag, b.imag) };
    difference = { hn::Sub(a.real, b.real), hn::Sub(a.imag, b.imag) };
}

//! a ± j b
HWY_INLINE void turned_butterfly(Values a, Values b, Values& sum, Values& difference)
{
    sum = { hn::Sub(a.real, b.imag), hn::Add(a.imag, b.real) };
    difference = { hn::Add(a.real, b.imag), hn::Sub(a.imag, b.real) };
}

HWY_INLINE void dft(Values (&v)[2]) { butterfly(v[0], v[1], v[0], v[1]); }

HWY_INLINE void dft(Values (&v)[3])
{
    constexpr float sine = 0.8660254038F;
    Values sum{}, difference{};
    butterfly(v[1], v[2], sum, difference);
    turned_butterfly(plus_scaled(v[0], -0.5F, sum), scaled(sine, difference), v[1], v[2]);
    v[0] = plus_scaled(v[0], 1, sum);
}

HWY_INLINE void dft(Values (&v)[4])
{
    Values sums[2]{}, differences[2]{};
    butterfly(v[0], v[2], sums[0], differences[0]);
    butterfly(v[1], v[3], sums[1], differences[1]);
    butterfly(sums[0], sums[1], v[0], v[2]);
    turned_butterfly(differences[0], differences[1], v[1], v[3]);
}

HWY_INLINE void dft(Values (&v)[5])
{
    constexpr float cosines[] = { 0.3090169944F, -0.8090169944F };
    constexpr float sines[] = { 0.9510565163F, 0.5877852523F };
    Values sums[2]{}, differences[2]{};
    butterfly(v[1], v[4], sums[0], differences[0]);
    butterfly(v[2], v[3], sums[1], differences[1]);
    turned_butterfly(plus_scaled(plus_scaled(v[0], cosines[0], sums[0]), cosines[1], sums[1]),
                     plus_scaled(scaled(sines[0], differences[0]), sines[1], differences[1]),
                     v[1],
                     v[4]);
    turned_butterfly(plus_scaled(plus_scaled(v[0], cosines[1], sums[0]), cosines[0], sums[1]),
                     plus_scaled(scaled(sines[1], differences[0]), -sines[0], differences[1]),
                     v[2],
                     v[3]);
    v[0] = plus_scaled(plus_scaled(v[0], 1, sums[0]), 1, sums[1]);
}

HWY_INLINE void dft(Values (&v)[8])
{
    Values even[] = { v[0], v[2], v[4], v[6] };
    Values odd[] = { v[1], v[3], v[5], v[7] };
    dft(even);
    dft(odd);
    butterfly(even[0], odd[0], v[0], v[4]);
    turned_butterfly(even[2], odd[2], v[2], v[6]);
    const Values first{ hn::Sub(odd[1].real, odd[1].imag), hn::Add(odd[1].real, odd[1].imag) };
    v[1] = plus_scaled(even[1], root_half, first);
    v[5] = plus_scaled(even[1], -root_half, first);
    const Values third{ hn::Add(odd[3].real, odd[3].imag), hn::Sub(odd[3].imag, odd[3].real) };
    v[3] = plus_scaled(even[3], -root_half, third);
    v[7] = plus_scaled(even[3], root_half, third);
}

struct SwappedSamples {
    HWY_INLINE Values operator()(std::size_t row, std::size_t lane) const
    {
        const auto* const from = reinterpret_cast<const float*>(block + octet * row + lane);
#if HWY_TARGET == HWY_SCALAR
        return { load(from + 1), load(from) };
#else
        const Vector low = load(from);
        const Vector high = load(from + lanes);
        return { hn::ConcatOdd(Floats(), high, low), hn::ConcatEven(Floats(), high, low) };
#endif
    }
    const Complex* block;
};

struct Products {
    HWY_INLINE Values operator()(std::size_t row, std::size_t lane) const
    {
        const Values a = read(factors.block[row], lane);
        const Vector real = load(factors.pattern_real + octet * row + lane);
        const Vector imag = load(factors.pattern_imag + octet * row + lane);
        return { hn::MulAdd(a.imag, imag, hn::Mul(a.real, real)),
                 hn::NegMulAdd(a.real, imag, hn::Mul(a.imag, real)) };
    }
    Factors factors;
};

struct Octets {
    HWY_INLINE Values operator()(std::size_t row, std::size_t lane) const
    {
        return read(octets[row], lane);
    }
    const Octet* octets;
};

struct ToSwappedOctets {
    HWY_INLINE void operator()(Values v, std::size_t row, std::size_t lane) const
    {
        write({ v.imag, v.real }, octets[row], lane);
    }
    Octet* octets;
};

template <bool add>
struct ToPowers {
    HWY_INLINE void operator()(Values v, std::size_t row, std::size_t lane) const
    {
        float* const to = powers + octet * row + lane;
        const Vector part =
            add ? hn::MulAdd(v.imag, v.imag, load(to)) : hn::Mul(v.imag, v.imag);
        store(hn::MulAdd(v.real, v.real, part), to);
    }
    float* powers;
};

//! Splits each transform into `radix` of `length` rows.
template <std::size_t radix, typename Source>
HWY_NOINLINE void
split(std::size_t rows, const Plan::Pass& pass, const Source source, Octet* work)
{
    const std::size_t length = pass.length;
    for (std::size_t first = 0; first < rows; first += radix * length) {
        const Complex* twiddles = pass.twiddles.data();
        for (std::size_t row = first; row < first + length; row++, twiddles += radix - 1) {
#pragma GCC unroll 1
            for (std::size_t lane = 0; lane < octet; lane += lanes) {
                Values v[radix]{};
                BOSS_UNROLL
                for (std::size_t part = 0; part < radix; part++) {
                    v[part] = source(row + part * length, lane);
                }
                dft(v);
                write(v[0], work[row], lane);
                BOSS_UNROLL
                for (std::size_t part = 1; part < radix; part++) {
                    const Complex& turn = twiddles[part - 1];
                    write(times(v[part], { all(turn.real()), all(turn.imag()) }),
                          work[row + part * length],
                          lane);
                }
            }
        }
    }
}

//! All passes down the columns but the first.
HWY_NOINLINE void finish_columns(const Plan& plan, Octet* work)
{
    const std::size_t rows = plan.places.size();
    for (auto pass = plan.passes.begin() + 1; pass != plan.passes.end(); ++pass) {
        (pass->radix == 4 ? split<4, Octets>
                          : split<2, Octets>)(rows, *pass, Octets{ work }, work);
    }
    const Octet* const twiddles = plan.twiddles.data();
    for (std::size_t first = 0; first < rows; first += octet) {
#pragma GCC unroll 1
        for (std::size_t lane = 0; lane < octet; lane += lanes) {
            Values v[octet]{};
            BOSS_UNROLL
            for (std::size_t i = 0; i < octet; i++) {
                v[i] = read(work[first + i], lane);
            }
            dft(v);
            BOSS_UNROLL
            for (std::size_t i = 0; i < octet; i++) {
                write(times(v[i], read(twiddles[first + i], lane)), work[first + i], lane);
            }
        }
    }
}

template <typename Source>
HWY_INLINE void transform_columns(const Plan& plan, const Source source, Octet* work)
{
    const Plan::Pass& pass = plan.passes.front();
    const auto first_pass = pass.radix == 2   ? split<2, Source>
                            : pass.radix == 3 ? split<3, Source>
                            : pass.radix == 4 ? split<4, Source>
                                              : split<5, Source>;
    first_pass(plan.places.size(), pass, source, work);
    finish_columns(plan, work);
}

#if HWY_TARGET == HWY_SCALAR

template <typename Sink>
HWY_NOINLINE void transform_rows(const Plan& plan, const Octet* work, const Sink sink)
{
    const std::size_t rows = plan.places.size();
    for (std::size_t row = 0; row < rows; row++) {
        Values v[octet]{};
        for (std::size_t i = 0; i < octet; i++) {
            v[i] = read(work[plan.places[row]], i);
        }
        dft(v);
        for (std::size_t i = 0; i < octet; i++) {
            sink(v[i], (row + i * rows) / octet, row % octet);
        }
    }
}

#else

//! Transposes each four lanes of the four vectors.
HWY_INLINE void transpose(Vector& a, Vector& b, Vector& c, Vector& d)
{
    const Floats floats;
    const hn::Repartition<std::uint64_t, Floats> pairs;
    const auto low_ab = hn::BitCast(pairs, hn::InterleaveLower(floats, a, b));
    const auto high_ab = hn::BitCast(pairs, hn::InterleaveUpper(floats, a, b));
    const auto low_cd = hn::BitCast(pairs, hn::InterleaveLower(floats, c, d));
    const auto high_cd = hn::BitCast(pairs, hn::InterleaveUpper(floats, c, d));
    a = hn::BitCast(floats, hn::InterleaveLower(pairs, low_ab, low_cd));
    b = hn::BitCast(floats, hn::InterleaveUpper(pairs, low_ab, low_cd));
    c = hn::BitCast(floats, hn::InterleaveLower(pairs, high_ab, high_cd));
    d = hn::BitCast(floats, hn::InterleaveUpper(pairs, high_ab, high_cd));
}

//! Four values of one row, and if there is room, the same four of another.
HWY_INLINE Vector load_fours(const float* one, [[maybe_unused]] const float* other)
{
#if HWY_MAX_BYTES == 16
    return load(one);
#else
    const hn::Half<Floats> half;
    return hn::Combine(Floats(), hn::LoadU(half, other), hn::LoadU(half, one));
#endif
}

//! The even or the odd results of as many rows as there are lanes. Each half fits the
//! registers.
template <bool odd, typename Sink>
HWY_INLINE void transform_half(const float* const (&rows)[lanes],
                               std::size_t row,
                               std::size_t stride,
                               const Sink sink)
{
    const auto first_stage = [&](int i, std::size_t part) HWY_ATTR {
        const float* const one = rows[i] + part;
        const float* const other = rows[(i + 4) % lanes] + part;
        const Vector low = load_fours(one, other);
        const Vector high = load_fours(one + 4, other + 4);
        return odd ? hn::Sub(low, high) : hn::Add(low, high);
    };
    Values v[4]{};
    BOSS_UNROLL
    for (int i = 0; i < 4; i++) {
        v[i] = { first_stage(i, 0), first_stage(i, octet) };
    }
    transpose(v[0].real, v[1].real, v[2].real, v[3].real);
    transpose(v[0].imag, v[1].imag, v[2].imag, v[3].imag);
    if constexpr (odd) {
        v[1] = times(v[1], { all(root_half), all(root_half) });
        v[2] = { hn::Neg(v[2].imag), v[2].real };
        v[3] = times(v[3], { all(-root_half), all(root_half) });
    }
    dft(v);
    BOSS_UNROLL
    for (int i = 0; i < 4; i++) {
        sink(v[i], row / octet + (2 * i + odd) * stride, row % octet);
    }
}

template <typename Sink>
HWY_NOINLINE void transform_rows(const Plan& plan, const Octet* work, const Sink sink)
{
    const std::size_t count = plan.places.size();
    const std::uint32_t* const places = plan.places.data();
    for (std::size_t row = 0; row < count; row += lanes) {
        const float* rows[lanes];
        BOSS_UNROLL
        for (int i = 0; i < lanes; i++) {
            rows[i] = work[places[row + i]].parts;
        }
        transform_half<false>(rows, row, count / octet, sink);
        transform_half<true>(rows, row, count / octet, sink);
    }
}

#endif

void transform(const Plan& plan, const Complex* block, Octet* work, Octet* spectrum)
{
    transform_columns(plan, SwappedSamples{ block }, work);
    transform_rows(plan, work, ToSwappedOctets{ spectrum });
}

void correlate(const Plan& plan, const Factors& factors, Octet* work, bool add, float* powers)
{
    transform_columns(plan, Products{ factors }, work);
    if (add) {
        transform_rows(plan, work, ToPowers<true>{ powers });
    } else {
        transform_rows(plan, work, ToPowers<false>{ powers });
    }
}

} // namespace gr::boss::correlation::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::boss::correlation {

HWY_EXPORT(transform);
HWY_EXPORT(correlate);

void transform(const Plan& plan, const Complex* block, Octet* work, Octet* spectrum)
{
    BOSS_DISPATCH(transform)(plan, block, work, spectrum);
}

void correlate(const Plan& plan, const Factors& factors, Octet* work, bool add, float* powers)
{
    BOSS_DISPATCH(correlate)(plan, factors, work, add, powers);
}

} // namespace gr::boss::correlation
#endif
