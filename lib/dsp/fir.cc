// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/fir.h"

#include "common/targets.h"

#include <algorithm>
#include <cstdint>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/fir.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::boss::HWY_NAMESPACE {

void correlate_vectors(const float* in,
                       Span<const float> taps,
                       std::ptrdiff_t stride,
                       float* out,
                       std::size_t count)
{
    namespace hn = hwy::HWY_NAMESPACE;
    const hn::CappedTag<float, correlate_slack> floats;
    const std::size_t lanes = hn::Lanes(floats);

    std::size_t n = 0;
    // Four sums at a time hide the latency of the multiply-add.
    for (; n + 4 * lanes <= count; n += 4 * lanes) {
        auto a = hn::Zero(floats), b = a, c = a, d = a;
        for (std::size_t k = 0; k < taps.size(); ++k) {
            const float* x = in + n + static_cast<std::ptrdiff_t>(k) * stride;
            const auto tap = hn::Set(floats, taps[k]);
            a = hn::MulAdd(tap, hn::LoadU(floats, x), a);
            b = hn::MulAdd(tap, hn::LoadU(floats, x + lanes), b);
            c = hn::MulAdd(tap, hn::LoadU(floats, x + 2 * lanes), c);
            d = hn::MulAdd(tap, hn::LoadU(floats, x + 3 * lanes), d);
        }
        hn::StoreU(a, floats, out + n);
        hn::StoreU(b, floats, out + n + lanes);
        hn::StoreU(c, floats, out + n + 2 * lanes);
        hn::StoreU(d, floats, out + n + 3 * lanes);
    }
    for (; n < count; n += lanes) {
        auto sum = hn::Zero(floats);
        for (std::size_t k = 0; k < taps.size(); ++k) {
            const float* x = in + n + static_cast<std::ptrdiff_t>(k) * stride;
            sum = hn::MulAdd(hn::Set(floats, taps[k]), hn::LoadU(floats, x), sum);
        }
        hn::StoreU(sum, floats, out + n);
    }
}

void filter_vectors(const PolyphaseTaps& taps,
                    std::array<const float*, 2> in,
                    double start,
                    double step,
                    std::array<float*, 2> out,
                    std::size_t count)
{
    namespace hn = hwy::HWY_NAMESPACE;
    const hn::CappedTag<float, tap_group> floats;
    const std::size_t length = taps.length;
    const auto phases = static_cast<std::int64_t>(taps.phases);
    for (std::size_t n = 0; n < count; n++) {
        const double position = start + static_cast<std::int64_t>(n) * step;
        const auto first = static_cast<std::int64_t>(position);
        const double phase = (position - first) * phases;
        const std::int64_t row = std::min(static_cast<std::int64_t>(phase), phases - 1);
        const float* const table = taps.table + row * length;
        const auto weight = hn::Set(floats, static_cast<float>(phase - row));
        auto reals = hn::Zero(floats), imags = reals;
        for (std::size_t k = 0; k < length; k += hn::Lanes(floats)) {
            const auto below = hn::LoadU(floats, table + k);
            const auto tap = hn::MulAdd(
                weight, hn::Sub(hn::LoadU(floats, table + length + k), below), below);
            reals = hn::MulAdd(tap, hn::LoadU(floats, in[0] + first + k), reals);
            imags = hn::MulAdd(tap, hn::LoadU(floats, in[1] + first + k), imags);
        }
        out[0][n] = hn::GetLane(hn::SumOfLanes(floats, reals));
        out[1][n] = hn::GetLane(hn::SumOfLanes(floats, imags));
    }
}

} // namespace gr::boss::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::boss {

HWY_EXPORT(correlate_vectors);
HWY_EXPORT(filter_vectors);

void correlate(const float* in,
               Span<const float> taps,
               std::ptrdiff_t stride,
               float* out,
               std::size_t count)
{
    BOSS_DISPATCH(correlate_vectors)(in, taps, stride, out, count);
}

void filter_between(const PolyphaseTaps& taps,
                    std::array<const float*, 2> in,
                    double start,
                    double step,
                    std::array<float*, 2> out,
                    std::size_t count)
{
    BOSS_DISPATCH(filter_vectors)(taps, in, start, step, out, count);
}

} // namespace gr::boss
#endif
