// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/channel/distortion_meter.h"

#include "dsp/power_ops.h"
#include "dsp/vector_ops.h"
#include "phy/format/format.h"

#include <numeric>

namespace gr::boss {
namespace {

//! The payload moves the limiter's level a little, so the ladder is fine.
constexpr double lowest_rung_db = 2;
constexpr double rung_db = 0.0625;
constexpr int rungs = 129;
constexpr int coarse_step = 16;
//! One limit fits clearly better than another if it leaves less than this share of the noise.
constexpr float clearly_less = 0.97F;

} // namespace

DistortionMeter::DistortionMeter(Link link) : d_link(std::move(link)), d_ladder(rungs) {}

const PeakDistortion& DistortionMeter::at_rung(int rung)
{
    if (!d_ladder[rung]) {
        d_ladder[rung] = PeakDistortion::of(d_link.settings(), lowest_rung_db + rung * rung_db);
    }
    return *d_ladder[rung];
}

//! The power in a cell that one gain for each carrier cannot explain.
float DistortionMeter::noise_left(const PeakDistortion& distortion, Span<const Complex> cells)
{
    const std::size_t carriers = distortion.inverse_energies.size();
    const std::size_t count = distortion.preamble.size();
    d_sums.assign(carriers, 0);
    d_explained.assign(carriers, 0);
    for (std::size_t first = 0; first < count; first += carriers) {
        ops::add_products_conj(
            cells.subspan(first, carriers), &distortion.preamble[first], d_sums.data());
    }
    ops::add_weighted_powers(d_sums, distortion.inverse_energies.data(), d_explained.data());
    const float explained = std::reduce(d_explained.begin(), d_explained.end());
    const float energy = ops::energy(cells.first(count));
    return std::max(energy - explained, 1e-6F * energy) / (count - carriers);
}

CellLevels
DistortionMeter::separate(CellLevels levels, Span<const Complex> cells, const FrameInfo& info)
{
    const auto without = [&](const PeakDistortion& distortion) {
        return CellLevels{ levels.signal * (1 + distortion.in_burst),
                           std::max(levels.noise - distortion.in_cells * levels.signal,
                                    levels.noise / 2) };
    };
    if (info.folded || levels.signal < levels.noise) {
        const std::optional<double> limit = d_link.frame_format().peak_limit_db(info.plan->mcs);
        if (!limit) {
            return levels;
        }
        auto& distortion = d_of_rate[info.plan->mcs];
        distortion = distortion ? distortion : PeakDistortion::of(d_link.settings(), *limit);
        const bool is_unlimited = noise_left(at_rung(rungs - 1), cells) <
                                  clearly_less * noise_left(*distortion, cells);
        return is_unlimited ? levels : without(*distortion);
    }

    // The highest rung stands for no limit.
    int best = rungs - 1;
    const float unlimited = noise_left(at_rung(best), cells);
    float least = unlimited;
    const auto try_rung = [&](int rung) {
        if (rung >= 0 && rung < rungs) {
            if (const float noise = noise_left(at_rung(rung), cells); noise < least) {
                best = rung;
                least = noise;
            }
        }
    };
    for (int rung = 0; rung < rungs - 1; rung += coarse_step) {
        try_rung(rung);
    }
    if (!(least < clearly_less * unlimited)) {
        return levels;
    }
    for (int step = coarse_step / 2; step > 0; step /= 2) {
        const int centre = best;
        try_rung(centre - step);
        try_rung(centre + step);
    }
    // The whole frame measures the noise better than its preamble, unless distortion hides it.
    CellLevels found = without(at_rung(best));
    if (at_rung(best).in_cells * levels.signal > least) {
        found.noise = least;
    }
    return found;
}

} // namespace gr::boss
