// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/channel/drift_search.h"

#include "dsp/phasors.h"
#include "dsp/power_ops.h"
#include "dsp/vector_ops.h"

#include <numeric>

namespace gr::boss {
namespace {

//! Slopes are tried in steps that move a path by half a sample, which loses at most 0.5 dB.
constexpr std::size_t slopes_per_sample = 2;
//! The search covers the offset between two crystals of 50 ppm each.
constexpr double max_clock_offset = 100e-6;
//! A frame that drifts by fewer samples needs no search: the smoother finds the rest.
constexpr double least_searched_drift = 0.8;
//! With this much padding, a parabola finds a periodogram's peak well within its noise.
constexpr std::size_t padding = 3;

//! The angle, within ±π, at which a spectrum's powers peak.
double peak_angle(const std::vector<float>& powers)
{
    const std::size_t size = powers.size();
    const std::size_t bin = std::max_element(powers.begin(), powers.end()) - powers.begin();
    const auto magnitude = [&](std::size_t at) { return std::sqrt(powers[at % size]); };
    const double offset =
        parabola_peak<double>(magnitude(bin + size - 1), magnitude(bin), magnitude(bin + 1));
    return wrapped(two_pi * (bin + offset) / size);
}

} // namespace

DriftSearch::DriftSearch(const Grid& grid, std::size_t block_symbols, std::size_t max_blocks)
    : d_grid(grid),
      d_block_samples(block_symbols * grid.symbol_len()),
      d_to_slopes(slopes_per_sample * grid.fft_len),
      d_products(grid.carriers)
{
    std::fill(d_to_slopes.input().begin(), d_to_slopes.input().end(), 0);
    // Planning takes too long to do when a frame has come.
    for (std::size_t size = 64; d_to_turns.empty() || size < 2 * padding * max_blocks;
         size *= 2) {
        d_to_turns.emplace_back(size);
    }
}

Drift DriftSearch::find(Rows<const Complex> sums, Rows<const Complex> gains, double anchor)
{
    const std::size_t blocks = sums.length() / d_grid.carriers;
    const double most_drift = max_clock_offset * blocks * d_block_samples;
    // Each hypothesis moves the frame's end by one more sample.
    const int reach = most_drift < least_searched_drift ? 0 : std::ceil(most_drift);
    match(sums, gains, reach > 0);
    d_peaks.clear();
    for (int samples = -reach; samples <= reach; samples++) {
        d_peaks.push_back(
            periodogram(static_cast<double>(samples) * slopes_per_sample / blocks, anchor));
    }
    const auto best = std::max_element(d_peaks.begin(), d_peaks.end(), [](Peak a, Peak b) {
        return a.sharpness < b.sharpness;
    });
    double samples = best - d_peaks.begin() - reach;
    if (best != d_peaks.begin() && best + 1 != d_peaks.end()) {
        samples += parabola_peak(best[-1].sharpness, best->sharpness, best[1].sharpness);
    }
    const double slope_rate = two_pi * samples / (d_grid.fft_len * blocks);
    return { best->turn, strongest_slope(gains) - slope_rate * anchor, slope_rate };
}

double DriftSearch::strongest_slope(Rows<const Complex> gains)
{
    d_powers.assign(d_to_slopes.input().size(), 0);
    for (std::size_t antenna = 0; antenna < gains.rows(); antenna++) {
        ops::add_powers(transform(gains[antenna]), d_powers.data());
    }
    return peak_angle(d_powers);
}

void DriftSearch::match(Rows<const Complex> sums, Rows<const Complex> gains, bool all_slopes)
{
    const std::size_t carriers = d_grid.carriers;
    d_matched.resize(sums.length() / carriers, all_slopes ? d_to_slopes.input().size() : 1);
    for (std::size_t block = 0; block < d_matched.rows(); block++) {
        std::fill(d_products.begin(), d_products.end(), 0);
        for (std::size_t antenna = 0; antenna < gains.rows(); antenna++) {
            ops::add_products_conj(sums[antenna].subspan(block * carriers, carriers),
                                   gains[antenna].data(),
                                   d_products.data());
        }
        if (all_slopes) {
            std::copy_n(
                transform(d_products).data(), d_matched.length(), d_matched[block].data());
        } else {
            d_matched[block][0] =
                std::accumulate(d_products.begin(), d_products.end(), Complex());
        }
    }
}

Span<const Complex> DriftSearch::transform(Span<const Complex> carriers)
{
    const Span<Complex> input = d_to_slopes.input();
    const std::size_t half = carriers.size() / 2;
    std::copy_n(carriers.begin(), half, input.end() - half);
    std::copy_n(carriers.begin() + half, half, input.begin() + 1);
    return d_to_slopes.execute();
}

//! The spectrum over time along one hypothesis of the clock offset. Its sharpness is the sum of
//! its squared powers, which shows the right hypothesis even where fading spreads the peak.
DriftSearch::Peak DriftSearch::periodogram(double steps_per_block, double anchor)
{
    const std::size_t blocks = d_matched.rows();
    ForwardFft& fft =
        *std::find_if(d_to_turns.begin(), d_to_turns.end(), [&](ForwardFft& each) {
            return each.input().size() >= padding * blocks;
        });
    const long slopes = d_matched.length();
    for (std::size_t block = 0; block < blocks; block++) {
        const long step = std::lrint(steps_per_block * (block - anchor)) % slopes;
        fft.input()[block] = d_matched[block][step < 0 ? step + slopes : step];
    }
    std::fill(fft.input().begin() + blocks, fft.input().end(), 0);
    d_powers.resize(fft.input().size());
    ops::powers(fft.execute(), d_powers.data());
    const Span<const Complex> in_pairs(reinterpret_cast<const Complex*>(d_powers.data()),
                                       d_powers.size() / 2);
    return { peak_angle(d_powers), ops::energy(in_pairs) };
}

} // namespace gr::boss
