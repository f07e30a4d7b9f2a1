// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/channel/tap_filter.h"

#include "dsp/vector_ops.h"

#include <numeric>

namespace gr::boss {
namespace {

//! A tap counts if its energy is this many noise powers, which noise reaches once in 12 and in
//! 400 times. Echoes mostly lie near the strongest path, so less is asked there.
constexpr float near_tap_threshold = 2.5F;
constexpr float far_tap_threshold = 6;
constexpr std::size_t near_taps = 2;

} // namespace

// With the empty carrier at DC, the band is a whole number of carriers wide, and its taps are
// orthogonal.
TapFilter::TapFilter(const Grid& grid)
    : d_carriers(grid.carriers),
      d_reach(std::min(grid.cp_len * (grid.carriers + 1) / grid.fft_len + near_taps,
                       grid.carriers / 2)),
      d_to_taps(grid.carriers + 1),
      d_to_carriers(grid.carriers + 1)
{
    d_to_taps.input()[0] = 0;
    std::fill(d_to_carriers.input().begin(), d_to_carriers.input().end(), 0);
}

void TapFilter::apply(Rows<Complex> sums, Span<const float> weights, bool steady)
{
    if (!steady && strongest_moves(sums, weights)) {
        filter(sums, weights);
        return;
    }
    d_totals.resize(sums.rows(), d_carriers);
    d_totals.zero();
    for (std::size_t antenna = 0; antenna < sums.rows(); antenna++) {
        for (std::size_t first = 0; first < sums.length(); first += d_carriers) {
            ops::add_scaled(
                sums[antenna].subspan(first, d_carriers), 1, d_totals[antenna].data());
        }
    }
    const float weight = std::accumulate(weights.begin(), weights.end(), 0.F);
    filter(d_totals.view(), { &weight, 1 });
    for (std::size_t antenna = 0; antenna < sums.rows(); antenna++) {
        for (std::size_t first = 0; first < sums.length(); first += d_carriers) {
            std::copy_n(d_totals[antenna].data(), d_carriers, &sums[antenna][first]);
        }
    }
}

bool TapFilter::strongest_moves(Rows<const Complex> sums, Span<const float> weights)
{
    d_taps.resize(weights.size(), sums.rows());
    for (std::size_t block = 0; block < weights.size(); block++) {
        for (std::size_t antenna = 0; antenna < sums.rows(); antenna++) {
            const Complex* const first = &sums[antenna][block * d_carriers];
            d_taps[block][antenna] = std::accumulate(first, first + d_carriers, Complex());
        }
    }
    return d_smoother.moves(d_taps.view(), weights);
}

void TapFilter::filter(Rows<Complex> sums, Span<const float> weights)
{
    const std::size_t antennas = sums.rows();
    const std::size_t taps = 2 * d_reach + 1;
    const std::size_t half = d_carriers / 2;
    d_taps.resize(weights.size(), taps * antennas);
    for (std::size_t block = 0; block < weights.size(); block++) {
        for (std::size_t antenna = 0; antenna < antennas; antenna++) {
            const Complex* const carriers = &sums[antenna][block * d_carriers];
            std::copy_n(
                carriers, half, std::copy_n(carriers + half, half, &d_to_taps.input()[1]));
            const Span<const Complex> bins = d_to_taps.execute();
            for (std::size_t tap = 0; tap < taps; tap++) {
                d_taps[block][tap * antennas + antenna] = bins[bin_of(tap)];
            }
        }
    }
    for (std::size_t tap = 0; tap < taps; tap++) {
        const bool near = tap + near_taps >= d_reach && tap <= d_reach + near_taps;
        d_smoother.smooth(d_taps.view().columns(tap * antennas, antennas),
                          weights,
                          near ? near_tap_threshold : far_tap_threshold);
    }
    for (std::size_t block = 0; block < weights.size(); block++) {
        for (std::size_t antenna = 0; antenna < antennas; antenna++) {
            for (std::size_t tap = 0; tap < taps; tap++) {
                d_to_carriers.input()[bin_of(tap)] = d_taps[block][tap * antennas + antenna];
            }
            const Complex* const bins = d_to_carriers.execute().data() + 1;
            std::copy_n(
                bins, half, std::copy_n(bins + half, half, &sums[antenna][block * d_carriers]));
        }
    }
}

std::size_t TapFilter::bin_of(std::size_t tap) const
{
    return tap < d_reach ? d_carriers + 1 + tap - d_reach : tap - d_reach;
}

} // namespace gr::boss
