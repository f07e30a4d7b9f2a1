// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/sync/echo.h"

#include "dsp/power_ops.h"
#include "dsp/vector_ops.h"

namespace gr::boss {
namespace {

//! Unrelated bodies have this many times their mean squared correlation once in 400 times.
constexpr double least_over_chance = 6;
//! Pilots and equal bytes correlate too, so the bodies need this share of the openings'
//! squared correlation. That is a little over half of their cells.
constexpr double least_of_openings = 0.3;

struct LagProduct {
    double squared = 0; //!< the mean product's squared magnitude, summed over the antennas
    double chance = 0;  //!< what unrelated samples give for that
};

LagProduct lag_product(const Histories& histories,
                       const FramePair& pair,
                       std::int64_t start,
                       std::int64_t count)
{
    LagProduct product;
    for (const SampleHistory& history : histories) {
        const Span<const Complex> early = history.view(start, count);
        const Span<const Complex> late = history.view(start + pair.lag, count);
        const double samples = count;
        product.squared +=
            std::norm(std::complex<double>(ops::correlate(early, late.data())) / samples);
        product.chance += ops::energy(early) / samples * ops::energy(late) / samples *
                          pair.oversampling / samples;
    }
    return product;
}

} // namespace

bool bodies_match(const Histories& histories, const FramePair& pair)
{
    const std::int64_t body = pair.start + pair.opening_len;
    const std::int64_t count = pair.end - pair.lag - body;
    if (count < pair.opening_len) {
        return true; // too short to tell
    }
    const LagProduct openings = lag_product(histories, pair, pair.start, pair.opening_len);
    const LagProduct bodies = lag_product(histories, pair, body, count);
    return bodies.squared > least_over_chance * bodies.chance &&
           bodies.squared > least_of_openings * openings.squared;
}

} // namespace gr::boss
