// SPDX-License-Identifier: GPL-3.0-or-later

// A fused multiply-add rounds differently, and only some targets have one.
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC optimize("fp-contract=off")
#endif

#include <gnuradio/boss/sim/random.h>

#include <algorithm>
#include <cmath>

#include "common/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sim/random.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::boss::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

constexpr std::size_t generators = 16;
using Floats = hn::CappedTag<float, generators>;
using Words = hn::RebindToUnsigned<Floats>;
using Integers = hn::RebindToSigned<Floats>;
using FloatVec = hn::Vec<Floats>;
using WordVec = hn::Vec<Words>;

//! One step of Blackman and Vigna's xoshiro128++ in every lane.
HWY_INLINE WordVec next_word(WordVec& a, WordVec& b, WordVec& c, WordVec& d)
{
    const WordVec word = hn::Add(hn::RotateRight<25>(hn::Add(a, d)), a);
    const WordVec shifted = hn::ShiftLeft<9>(b);
    c = hn::Xor(c, a);
    d = hn::Xor(d, b);
    b = hn::Xor(b, c);
    a = hn::Xor(a, d);
    c = hn::Xor(c, shifted);
    d = hn::RotateRight<21>(d);
    return word;
}

HWY_INLINE FloatVec to_float(WordVec word)
{
    return hn::ConvertTo(Floats(), hn::BitCast(Integers(), word));
}

HWY_INLINE FloatVec horner(FloatVec sum, FloatVec x, float coefficient)
{
    return hn::Add(hn::Mul(sum, x), hn::Set(Floats(), coefficient));
}

//! -ln(u) for u in (0, 1]: the exponent, and the series of 2·atanh for the mantissa.
HWY_INLINE FloatVec negative_log(FloatVec u)
{
    const Floats floats;
    const Integers integers;
    const auto sqrt_half_bits = hn::Set(integers, 0x3f3504f3);
    const auto bits = hn::BitCast(integers, u);
    const auto exponent = hn::ShiftRight<23>(hn::Sub(bits, sqrt_half_bits));
    const FloatVec mantissa = hn::BitCast(floats, hn::Sub(bits, hn::ShiftLeft<23>(exponent)));

    const FloatVec one = hn::Set(floats, 1);
    const FloatVec s = hn::Div(hn::Sub(one, mantissa), hn::Add(one, mantissa));
    const FloatVec s2 = hn::Mul(s, s);
    FloatVec series = horner(hn::Set(floats, 2.0f / 7), s2, 2.0f / 5);
    series = horner(horner(series, s2, 2.0f / 3), s2, 2);
    return hn::Sub(hn::Mul(series, s),
                   hn::Mul(hn::ConvertTo(floats, exponent), hn::Set(floats, 0.69314718f)));
}

//! Box-Muller, with 39 bits for the radius and 24 for the angle.
HWY_INLINE void box_muller(WordVec first, WordVec second, FloatVec& real, FloatVec& imag)
{
    const Floats floats;
    const Words words;
    const FloatVec low_bits = to_float(hn::And(second, hn::Set(words, 0xff)));
    const FloatVec u =
        hn::Add(hn::Mul(to_float(hn::ShiftRight<1>(first)), hn::Set(floats, 0x1p-31f)),
                horner(low_bits, hn::Set(floats, 0x1p-39f), 0x1p-40f));
    const FloatVec radius = hn::Sqrt(negative_log(u));

    // The half angle lies within ±π/4, where short series suffice. Doubling it covers a half
    // circle, and the spare bit of the first word picks which.
    const FloatVec x = hn::Mul(
        to_float(hn::Or(hn::And(second, hn::Set(words, 0xffffff00)), hn::Set(words, 0x80))),
        hn::Set(floats, 0.78539816f * 0x1p-31f));
    const FloatVec x2 = hn::Mul(x, x);
    FloatVec sine = horner(hn::Set(floats, -1.0f / 5040), x2, 1.0f / 120);
    sine = hn::Mul(horner(horner(sine, x2, -1.0f / 6), x2, 1), x);
    FloatVec cosine = horner(hn::Set(floats, 1.0f / 40320), x2, -1.0f / 720);
    cosine = horner(horner(horner(cosine, x2, 1.0f / 24), x2, -0.5f), x2, 1);

    const FloatVec signed_radius =
        hn::Xor(radius, hn::BitCast(floats, hn::ShiftLeft<31>(first)));
    real = hn::Mul(signed_radius, hn::Mul(hn::Add(cosine, sine), hn::Sub(cosine, sine)));
    imag = hn::Mul(signed_radius, hn::Mul(hn::Add(sine, sine), cosine));
}

} // namespace

//! Adds `rounds` complex values from each generator. Generator g feeds values g, g + 16, ...
void add_gaussian_rounds(std::uint32_t* states, float* values, std::size_t rounds, float sigma)
{
    const Floats floats;
    const Words words;
    const FloatVec scale = hn::Set(floats, sigma);
    for (std::size_t lane = 0; lane < generators; lane += hn::Lanes(floats)) {
        std::uint32_t* state = states + lane;
        WordVec a = hn::LoadU(words, state);
        WordVec b = hn::LoadU(words, state + generators);
        WordVec c = hn::LoadU(words, state + 2 * generators);
        WordVec d = hn::LoadU(words, state + 3 * generators);
        for (std::size_t round = 0; round < rounds; ++round) {
            const WordVec first = next_word(a, b, c, d);
            const WordVec second = next_word(a, b, c, d);
            FloatVec noise_real, noise_imag, real, imag;
            box_muller(first, second, noise_real, noise_imag);
            float* place = values + 2 * (round * generators + lane);
            hn::LoadInterleaved2(floats, place, real, imag);
            hn::StoreInterleaved2(hn::Add(real, hn::Mul(noise_real, scale)),
                                  hn::Add(imag, hn::Mul(noise_imag, scale)),
                                  floats,
                                  place);
        }
        hn::StoreU(a, words, state);
        hn::StoreU(b, words, state + generators);
        hn::StoreU(c, words, state + 2 * generators);
        hn::StoreU(d, words, state + 3 * generators);
    }
}

} // namespace gr::boss::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::boss {

HWY_EXPORT(add_gaussian_rounds);

namespace {

constexpr std::uint64_t golden_ratio = 0x9e3779b97f4a7c15;

//! SplitMix64's bijective mixer.
std::uint64_t mix(std::uint64_t x)
{
    x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9;
    x = (x ^ (x >> 27)) * 0x94d049bb133111eb;
    return x ^ (x >> 31);
}

float* as_floats(Complex* values) { return reinterpret_cast<float*>(values); }

} // namespace

Random::Random(std::uint64_t seed, std::uint64_t stream)
    : d_counter(mix(seed + golden_ratio)), d_key(mix(mix(stream) ^ d_counter))
{
    std::generate(d_lane_states.begin(), d_lane_states.end(), [this] { return bits() >> 32; });
}

std::uint64_t Random::bits() { return mix(mix(d_counter += golden_ratio) ^ d_key); }

double Random::uniform() { return static_cast<double>(bits() >> 11) * 0x1p-53; }

void Random::refill_spares()
{
    d_spare.fill({});
    BOSS_DISPATCH(add_gaussian_rounds)(
        d_lane_states.data(), as_floats(d_spare.data()), 1, 1.0f);
    d_next_spare = 0;
}

Complex Random::gaussian()
{
    if (d_next_spare == lanes) {
        refill_spares();
    }
    return d_spare[d_next_spare++];
}

void Random::fill_gaussian(Span<Complex> values, float variance)
{
    std::fill(values.begin(), values.end(), Complex{});
    add_gaussian(values, variance);
}

void Random::add_gaussian(Span<Complex> values, float variance)
{
    const float sigma = std::sqrt(variance);
    std::size_t done = 0;
    const auto add_spares = [&] {
        const std::size_t count = std::min(values.size() - done, lanes - d_next_spare);
        for (std::size_t n = 0; n < count; ++n) {
            values[done + n] += sigma * d_spare[d_next_spare + n];
        }
        done += count;
        d_next_spare += count;
    };
    add_spares();
    if (done == values.size()) {
        return;
    }
    const std::size_t rounds = (values.size() - done) / lanes;
    BOSS_DISPATCH(add_gaussian_rounds)
    (d_lane_states.data(), as_floats(values.data() + done), rounds, sigma);
    done += rounds * lanes;
    if (done < values.size()) {
        refill_spares();
        add_spares();
    }
}

} // namespace gr::boss
#endif
