// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/channel/flat_channel.h"

#include "dsp/phasors.h"
#include "dsp/power_ops.h"
#include "dsp/vector_ops.h"

#include <array>

namespace gr::boss {
namespace {

//! The detector's timing is good to one resolution, fft_len / carriers samples. A step costs at
//! most 0.4 dB until the filter has settled, which takes one symbol.
constexpr int steps_per_resolution = 3;
constexpr std::size_t searched_slopes = 2 * steps_per_resolution + 1;

//! How many independent antennas these cells of one symbol are worth: all of them in noise, but
//! only one where some strong signal, ours or not, fills them.
float independent_antennas(Span<const Complex> cells, std::size_t carriers)
{
    float own = 0;
    float shared = 0;
    float trace = 1e-30F;
    for (std::size_t one = 0; one < cells.size(); one += carriers) {
        const Span<const Complex> antenna = cells.subspan(one, carriers);
        const float energy = ops::energy(antenna);
        for (std::size_t other = 0; other < one; other += carriers) {
            shared += 2 * std::norm(ops::correlate(antenna, &cells[other]));
        }
        // Independent noises share this much by chance.
        shared -= 2 * energy * trace / carriers;
        own += energy * energy;
        trace += energy;
    }
    return std::max(1.F, trace * trace / (own + std::max(shared, 0.F) + 1e-30F));
}

} // namespace

FlatChannel::FlatChannel(const Grid& grid)
    : d_grid(grid),
      d_ramp(grid.carriers),
      d_weighted(grid.carriers),
      d_searched_ramps(searched_slopes, grid.carriers)
{
    for (std::size_t i = 0; i < searched_slopes; i++) {
        grid.fill_ramp(0, searched_slope(i), d_searched_ramps[i]);
    }
    for (std::size_t carrier = 0; carrier < grid.carriers; carrier++) {
        d_frequencies.push_back(grid.frequency(carrier));
    }
}

float FlatChannel::start(Rows<const Complex> cells,
                         std::size_t live_antennas,
                         Span<const Complex> known)
{
    d_cells = cells;
    d_live = live_antennas;
    d_observed.resize(cells.rows(), d_grid.carriers);
    d_gains.resize(cells.rows());
    d_levels.assign(cells.rows(), {});
    d_measured = 0;
    d_first_slope = find_slope(known);

    const double step = two_pi / (steps_per_resolution * d_grid.carriers);
    const double rate = d_grid.slope_rate_deviation();
    d_slope.start(0, { step * step, rate * rate }, { 0, 0 });
    float score = 0;
    d_independent = d_live;
    for (std::size_t symbol = 0; symbol < known.size() / d_grid.carriers; symbol++) {
        d_independent =
            std::min(d_independent, independent_antennas(observe(symbol), d_grid.carriers));
        score += learn(known.subspan(symbol * d_grid.carriers, d_grid.carriers));
    }
    return score;
}

float FlatChannel::significance(float score, std::size_t symbols) const
{
    const float ratio = score / (symbols * d_live);
    return ratio > 1 ? symbols * d_independent * (ratio - 1 - std::log(ratio)) : 0;
}

double FlatChannel::find_slope(Span<const Complex> known)
{
    const std::size_t carriers = d_grid.carriers;
    std::array<float, searched_slopes> energies{};
    for (std::size_t first = 0; first < d_grid.preamble_cells(); first += carriers) {
        for (std::size_t row = 0; row < d_cells.rows(); row++) {
            ops::multiply_conj(
                d_cells[row].subspan(first, carriers), &known[first], 1, d_weighted.data());
            for (std::size_t i = 0; i < searched_slopes; i++) {
                energies[i] +=
                    std::norm(ops::correlate(d_weighted, d_searched_ramps[i].data()));
            }
        }
    }
    return searched_slope(std::max_element(energies.begin(), energies.end()) -
                          energies.begin());
}

double FlatChannel::searched_slope(std::size_t index) const
{
    return two_pi * (index - (searched_slopes - 1) / 2.0) /
           (steps_per_resolution * d_grid.carriers);
}

Span<const Complex> FlatChannel::observe(std::size_t symbol)
{
    const std::size_t carriers = d_grid.carriers;
    d_symbol = symbol;
    d_grid.fill_ramp(0, d_first_slope + d_slope.value_at(symbol), d_ramp);
    for (std::size_t row = 0; row < d_cells.rows(); row++) {
        ops::multiply_conj(d_cells[row].subspan(symbol * carriers, carriers),
                           d_ramp.data(),
                           1,
                           d_observed[row].data());
    }
    const Span<const Complex> all(d_observed[0].data(), d_cells.rows() * carriers);
    d_power = ops::energy(all) / (carriers * d_live) + 1e-30F;
    return all;
}

float FlatChannel::learn(Span<const Complex> values)
{
    for (std::size_t i = 0; i < values.size(); i++) {
        d_weighted[i] = values[i] * d_frequencies[i];
    }
    const float energy = ops::energy(values);
    const float centre = ops::correlate(d_weighted, values.data()).real() / energy;
    const float frequency_spread = ops::energy(d_weighted) / energy - centre * centre;

    const float scale = 1 / std::sqrt(energy * d_power);
    float score = 0;
    float slope_error = 0;
    for (std::size_t row = 0; row < d_observed.rows(); row++) {
        const Complex sum = ops::correlate(d_observed[row], values.data());
        const Complex moment = ops::correlate(d_observed[row], d_weighted.data());
        d_gains[row] = sum / energy;
        score += std::norm(sum * scale);
        slope_error += (moment * scale * std::conj(sum * scale)).imag();
    }
    if (const float signal = score - d_live; signal > 1) {
        d_slope.correct(d_symbol,
                        slope_error / (signal * frequency_spread),
                        score / (2 * frequency_spread * signal * signal));
    }
    return score;
}

float FlatChannel::learn_and_measure(Span<const Complex> values)
{
    const float score = learn(values);
    d_measured++;
    const float energy = ops::energy(values);
    for (std::size_t antenna = 0; antenna < d_levels.size(); antenna++) {
        const float all = ops::energy(d_observed[antenna]);
        const float along = std::norm(d_gains[antenna]) * energy;
        // Fitting the gain takes up the noise in one of the symbol's dimensions.
        const float noise = std::max(all - along, 1e-7F * all) / (values.size() - 1);
        CellLevels& mean = d_levels[antenna];
        mean.noise += (noise - mean.noise) / d_measured;
        mean.signal += ((along - noise) / values.size() - mean.signal) / d_measured;
    }
    return score;
}

ChannelState FlatChannel::state()
{
    CellLevels all;
    d_carrier_gains.resize(d_levels.size(), d_grid.carriers);
    for (std::size_t antenna = 0; antenna < d_levels.size(); antenna++) {
        all.signal += d_levels[antenna].signal;
        all.noise += d_levels[antenna].noise / d_live;
        std::fill_n(d_carrier_gains[antenna].begin(), d_grid.carriers, d_gains[antenna]);
    }
    return { d_carrier_gains.view(), all, 0, d_levels };
}

} // namespace gr::boss
