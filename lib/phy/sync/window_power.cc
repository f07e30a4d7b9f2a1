// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/sync/window_power.h"

#include "dsp/phasors.h"
#include "dsp/power_ops.h"

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>

namespace gr::boss {
namespace {

//! The power is steady if the two or three groups at the edges of the window hold
//! less energy than this many of those inside it.
constexpr float steady_edge_ratio = 5;
//! This share of a block's energy is added to every power. Otherwise the FFT's rounding errors
//! would score in the silence beside a burst.
constexpr float least_energy_share = 1e-11F;

} // namespace

WindowPower::WindowPower(std::size_t block_size, std::size_t window, std::size_t hop)
    : d_window(window),
      d_group_energies(block_size / ops::group_size),
      d_screen_limits(hop / ops::group_size),
      d_inverse_powers(block_size - window + 1)
{
}

void WindowPower::load(Rows<const Complex> samples, float live, float threshold)
{
    d_samples = samples;
    d_live = live;
    d_measured = false;
    std::fill(d_group_energies.begin(), d_group_energies.end(), 0);
    for (std::size_t row = 0; row < d_samples.rows(); row++) {
        ops::add_group_energies(d_samples[row], d_group_energies.data());
    }
    d_energy_floor =
        least_energy_share * std::reduce(d_group_energies.begin(), d_group_energies.end()) +
        1e-30F;

    // The groups that lie inside the window at every delay of the first group.
    const std::size_t inside = d_window / ops::group_size - 1;
    const float* energies = d_group_energies.data() + 1;
    double energy = std::accumulate(energies, energies + inside, 0.0);
    const float scale = threshold / (d_window * d_live);
    for (std::size_t group = 0; group < d_screen_limits.size(); group++) {
        d_screen_limits[group] = scale * (static_cast<float>(energy) + d_energy_floor);
        energy += static_cast<double>(energies[group + inside]) - energies[group];
    }
}

Span<const float> WindowPower::inverses()
{
    if (!std::exchange(d_measured, true)) {
        measure();
    }
    return d_inverse_powers;
}

//! Where the power changes fast, each delay has its own, so that a weak burst is not hidden by
//! a strong one beside it. Elsewhere a group of delays shares one.
void WindowPower::measure()
{
    constexpr std::size_t group = ops::group_size;
    const std::size_t whole = d_window / group;
    const float* energies = d_group_energies.data();
    double inside = std::accumulate(energies + 1, energies + whole, 0.0);
    for (std::size_t first = 0; first < d_inverse_powers.size(); first += group, energies++) {
        const std::size_t count = std::min(group, d_inverse_powers.size() - first);
        const auto later = [&](std::size_t index) {
            return first / group + index < d_group_energies.size() ? energies[index] : 0;
        };
        const float edges = energies[0] + later(whole);
        const float beyond = d_window % group > 1 ? later(whole + 1) : 0;
        if ((edges + beyond) * whole < steady_edge_ratio * inside && count == group) {
            const float energy = inside + edges / 2 + d_energy_floor;
            std::fill_n(&d_inverse_powers[first], group, whole * group * d_live / energy);
        } else {
            measure_each_delay(first, count, inside);
        }
        inside += static_cast<double>(later(whole)) - energies[1];
    }
}

//! `inside` is the energy of the whole groups that every one of these delays covers.
void WindowPower::measure_each_delay(std::size_t first, std::size_t count, double inside)
{
    const auto power_at = [this](std::size_t index) {
        float sum = 0;
        for (std::size_t row = 0; row < d_samples.rows(); row++) {
            sum += power(d_samples[row][index]);
        }
        return sum;
    };
    std::array<float, ops::group_size + 1> before{};
    for (std::size_t i = ops::group_size; i-- > 0;) {
        before[i] = before[i + 1] + power_at(first + i);
    }
    double energy = std::max(inside, 0.0) + d_energy_floor;
    std::size_t next = first + d_window / ops::group_size * ops::group_size;
    for (std::size_t i = 0; i < count; i++) {
        for (; next < first + i + d_window; next++) {
            energy += power_at(next);
        }
        d_inverse_powers[first + i] = d_window * d_live / (energy + before[i]);
    }
}

} // namespace gr::boss
