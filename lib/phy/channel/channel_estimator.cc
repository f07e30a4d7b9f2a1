// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/channel/channel_estimator.h"

#include "dsp/phasors.h"
#include "dsp/power_ops.h"
#include "dsp/vector_ops.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace gr::boss {
namespace {

//! Delays are tried in these steps. A path between two of them loses under 0.2 dB, which a
//! second path makes up.
constexpr int steps_per_sample = 4;
//! This is enough for the seven-tap channels, with one more path for a delay between the steps.
constexpr std::size_t max_paths = 8;
//! A path counts if its energy is this many noise powers, which noise reaches at one delay in
//! 55 and in 1100. Echoes mostly lie near the strongest path, so less is asked there.
constexpr float near_threshold = 4;
constexpr float far_threshold = 7;
constexpr int near_samples = 3;
//! Paths below this share of the strongest matter only at a high SNR, where add_detail() finds
//! them as well.
constexpr float least_path_share = 2e-3F;
//! A path 20 dB below the strongest does no harm outside the FFT's window.
constexpr float strong_path_share = 0.01F;
//! Single-precision sums resolve no more than this.
constexpr float max_snr = 1e6F;

//! The threshold for a sum over antennas. It lies as many standard deviations above the noise's
//! mean as `threshold` does for one antenna.
float for_antennas(float threshold, float antennas)
{
    return antennas + (threshold - 1) * std::sqrt(antennas);
}

} // namespace

ChannelEstimator::ChannelEstimator(const Grid& grid, std::size_t antennas)
    : d_grid(grid),
      d_antennas(antennas),
      d_reach(steps_per_sample * std::clamp<int>(grid.cp_len, 4, grid.fft_len / 2 - 1)),
      d_to_delays(steps_per_sample * grid.fft_len),
      d_to_carriers(steps_per_sample * grid.fft_len),
      d_sums(antennas, grid.carriers),
      d_weights(grid.carriers),
      d_energies(antennas),
      d_residuals(antennas, 2 * d_reach),
      d_sidelobes(4 * d_reach),
      d_powers(d_residuals.length()),
      d_path_gains(antennas, max_paths),
      d_gains(antennas, grid.carriers)
{
    for (std::size_t carrier = 0; carrier < grid.carriers; carrier++) {
        d_bins.push_back(step_index(grid.frequency(carrier)));
    }
    for (int delay = -d_reach; delay < d_reach; delay++) {
        const bool near = std::abs(delay) <= near_samples * steps_per_sample;
        d_priors.push_back(1 / for_antennas(near ? near_threshold : far_threshold, antennas));
    }
    std::fill(d_to_delays.input().begin(), d_to_delays.input().end(), 0);
    std::fill(d_to_carriers.input().begin(), d_to_carriers.input().end(), 0);
}

std::size_t ChannelEstimator::step_index(int value) const
{
    return value < 0 ? value + steps_per_sample * d_grid.fft_len : value;
}

void ChannelEstimator::reset()
{
    d_sums.zero();
    std::fill(d_weights.begin(), d_weights.end(), 0);
    std::fill(d_energies.begin(), d_energies.end(), 0);
    d_cells = d_squared_cells = 0;
}

void ChannelEstimator::add(std::size_t first_cell,
                           Rows<const Complex> received,
                           const Complex* sent)
{
    d_grid.for_each_run(
        first_cell, received.length(), [&](auto offset, auto carrier, auto count) {
            for (std::size_t antenna = 0; antenna < d_antennas; antenna++) {
                ops::add_products_conj(received[antenna].subspan(offset, count),
                                       sent + offset,
                                       &d_sums[antenna][carrier]);
            }
            ops::add_powers({ sent + offset, count }, &d_weights[carrier]);
        });
    for (std::size_t antenna = 0; antenna < d_antennas; antenna++) {
        d_energies[antenna] += ops::energy(received[antenna]);
    }
    d_cells += received.length();
    d_squared_cells += received.length();
}

void ChannelEstimator::add_soft(std::size_t first_cell,
                                Rows<const Complex> received,
                                const Complex* means,
                                const float* variances)
{
    add(first_cell, received, means);
    d_grid.for_each_run(
        first_cell, received.length(), [&](auto offset, auto carrier, auto count) {
            for (std::size_t i = 0; i < count; i++) {
                d_weights[carrier + i] += variances[offset + i];
            }
        });
}

void ChannelEstimator::forget(std::size_t cells)
{
    const float keep = std::min(1.0, cells / d_cells);
    for (std::size_t antenna = 0; antenna < d_antennas; antenna++) {
        ops::scale(d_sums[antenna], keep);
        d_energies[antenna] *= keep;
    }
    for (float& weight : d_weights) {
        weight *= keep;
    }
    d_cells *= keep;
    d_squared_cells *= keep * keep;
}

CellLevels ChannelEstimator::levels(std::size_t antenna) const
{
    const Span<const Complex> sums = d_sums[antenna];
    const double energy = d_energies[antenna];
    double explained = 0;
    double weight = 0;
    for (std::size_t carrier = 0; carrier < sums.size(); carrier++) {
        explained += power(sums[carrier]) / d_weights[carrier];
        weight += d_weights[carrier];
    }
    // Fitting one gain to each carrier also explains this many cells' worth of noise.
    const double fitted = d_grid.carriers * d_squared_cells / d_cells;
    const double least = energy / d_cells / max_snr + 1e-30;
    const double noise = std::max((energy - explained) / (d_cells - fitted), least);
    const double signal = std::max((explained - fitted * noise) / weight, 1e-3 * noise);
    return { static_cast<float>(signal), static_cast<float>(noise) };
}

CellLevels ChannelEstimator::levels() const
{
    double signal = 0;
    double weighted_noise = 0;
    for (std::size_t antenna = 0; antenna < d_antennas; antenna++) {
        const CellLevels one = levels(antenna);
        signal += one.signal;
        weighted_noise += static_cast<double>(one.signal) * one.noise;
    }
    return { static_cast<float>(signal), static_cast<float>(weighted_noise / signal) };
}

Rows<const Complex> ChannelEstimator::solve()
{
    std::array<float, max_link_antennas> noises{};
    float mean_noise = 0;
    for (std::size_t antenna = 0; antenna < d_antennas; antenna++) {
        noises[antenna] = levels(antenna).noise * d_squared_cells / d_cells;
        mean_noise += noises[antenna] / d_antennas;
    }
    project_on_delays();
    pursue_paths(mean_noise);
    for (std::size_t antenna = 0; antenna < d_antennas; antenna++) {
        sum_paths(antenna);
        add_detail(antenna, noises[antenna]);
    }
    return d_gains.view();
}

Rows<const Complex> ChannelEstimator::solve_each_carrier()
{
    for (std::size_t antenna = 0; antenna < d_antennas; antenna++) {
        for (std::size_t carrier = 0; carrier < d_grid.carriers; carrier++) {
            d_gains[antenna][carrier] = d_sums[antenna][carrier] / d_weights[carrier];
        }
    }
    return d_gains.view();
}

void ChannelEstimator::project_on_delays()
{
    const auto project = [this](const auto& per_carrier, Span<Complex> out) {
        for (std::size_t carrier = 0; carrier < d_bins.size(); carrier++) {
            d_to_delays.input()[d_bins[carrier]] = per_carrier[carrier];
        }
        const Span<const Complex> delays = d_to_delays.execute();
        const std::size_t half = out.size() / 2;
        std::copy_n(delays.begin(), half, std::copy_n(delays.end() - half, half, out.begin()));
    };
    for (std::size_t antenna = 0; antenna < d_antennas; antenna++) {
        project(d_sums[antenna], d_residuals[antenna]);
    }
    if (d_weights != d_projected_weights) {
        project(d_weights, d_sidelobes);
        d_projected_weights = d_weights;
    }
}

void ChannelEstimator::pursue_paths(float noise)
{
    const float total_weight = d_sidelobes[2 * d_reach].real();
    float floor = noise * total_weight;
    d_delays.clear();
    d_path_gains.zero();
    while (d_delays.size() < max_paths) {
        const float peak = strongest_residual();
        if (d_delays.empty()) {
            floor = std::max(floor, least_path_share * peak);
        } else if (!(peak > floor)) {
            break;
        }
        const int index =
            std::find(d_powers.begin(), d_powers.end() - 1, peak) - d_powers.begin();
        d_delays.push_back(index - d_reach);
        // Neighbouring paths overlap, so each new one changes the gains of the others.
        for (std::size_t path = d_delays.size(); path-- > 0;) {
            update(path);
        }
    }
}

//! Returns the largest ratio of a delay's power to its threshold, and leaves all in d_powers.
float ChannelEstimator::strongest_residual()
{
    std::fill(d_powers.begin(), d_powers.end(), 0);
    float peak = 0;
    for (std::size_t antenna = 0; antenna < d_antennas; antenna++) {
        peak = ops::add_weighted_powers(d_residuals[antenna], d_priors.data(), d_powers.data());
    }
    return peak;
}

//! Gives a path the gain that is still unexplained at its delay.
void ChannelEstimator::update(std::size_t path)
{
    const int delay = d_delays[path];
    for (std::size_t antenna = 0; antenna < d_antennas; antenna++) {
        const Span<Complex> residual = d_residuals[antenna];
        const Complex change = residual[d_reach + delay] / d_sidelobes[2 * d_reach].real();
        d_path_gains[antenna][path] += change;
        ops::add_scaled(
            { &d_sidelobes[d_reach - delay], residual.size() }, -change, residual.data());
    }
}

void ChannelEstimator::sum_paths(std::size_t antenna)
{
    const Span<Complex> taps = d_to_carriers.input();
    for (std::size_t path = 0; path < d_delays.size(); path++) {
        taps[step_index(d_delays[path])] += d_path_gains[antenna][path];
    }
    const Span<const Complex> response = d_to_carriers.execute();
    for (const int delay : d_delays) {
        taps[step_index(delay)] = 0;
    }
    const Span<Complex> gains = d_gains[antenna];
    for (std::size_t carrier = 0; carrier < gains.size(); carrier++) {
        gains[carrier] = response[d_bins[carrier]];
    }
}

//! Moves each gain toward what its own carrier shows, as far as noise cannot explain the
//! difference.
void ChannelEstimator::add_detail(std::size_t antenna, float noise)
{
    const Span<const Complex> sums = d_sums[antenna];
    const Span<Complex> gains = d_gains[antenna];
    const std::size_t carriers = gains.size();
    float left = 0;
    for (std::size_t i = 0; i < carriers; i++) {
        left += power(sums[i] - d_weights[i] * gains[i]) / d_weights[i];
    }
    const float by_chance = noise * (carriers + std::sqrt(carriers));
    if (left > by_chance) {
        const float trust = 1 - by_chance / left;
        for (std::size_t i = 0; i < carriers; i++) {
            gains[i] += trust * (sums[i] / d_weights[i] - gains[i]);
        }
    }
}

std::pair<float, float> ChannelEstimator::delay_span() const
{
    const auto path_power = [this](std::size_t path) {
        float sum = 0;
        for (std::size_t antenna = 0; antenna < d_antennas; antenna++) {
            sum += power(d_path_gains[antenna][path]);
        }
        return sum;
    };
    int first = d_delays.front();
    int last = first;
    for (std::size_t path = 1; path < d_delays.size(); path++) {
        if (path_power(path) > strong_path_share * path_power(0)) {
            first = std::min(first, d_delays[path]);
            last = std::max(last, d_delays[path]);
        }
    }
    return { static_cast<float>(first) / steps_per_sample,
             static_cast<float>(last) / steps_per_sample };
}

} // namespace gr::boss
