// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/series_smoother.h"

#include "dsp/phasors.h"

namespace gr::boss {
namespace {

//! Steps of 2.5 leave the error within a tenth of the best window's.
constexpr float shortest_decay = 1.5F;
constexpr float decay_step = 2.5F;
//! A window is about 4 / decay rows wide. Wider than the series, it is a constant.
constexpr float least_decays = 3;
//! In log-likelihood. Constant gains seem to move this much in about one series of 100.
constexpr float least_movement = 5;

//! out[i] = Σ over j ≠ i of (1 + decay d) exp(-decay d) at(j), with d = |i - j|
template <typename T, typename At>
void window_others(const At& at, float decay, Span<T> out)
{
    const float keep = std::exp(-decay);
    T plain{};
    T sloped{};
    const auto step = [&](std::size_t i) {
        const T others = plain + decay * sloped;
        plain = keep * (plain + at(i));
        sloped = keep * sloped + plain;
        return others;
    };
    for (std::size_t i = 0; i < out.size(); i++) {
        out[i] = step(i);
    }
    plain = sloped = {};
    for (std::size_t i = out.size(); i-- > 0;) {
        out[i] += step(i);
    }
}

} // namespace

bool SeriesSmoother::moves(Rows<const Complex> sums, Span<const float> weights)
{
    return best_fit(sums, weights).decay > 0;
}

void SeriesSmoother::smooth(Rows<Complex> sums, Span<const float> weights, float threshold)
{
    const Fit fit = best_fit(sums, weights);
    const float antennas = sums.length();
    // A constant's gain is its energy less two noise powers for each antenna.
    const bool counts = fit.gain + antennas > (threshold - 1) * std::sqrt(antennas);
    const float scale = counts ? fit.scale : 0;
    if (fit.decay > 0) {
        sum_others(sums, weights, fit.decay);
    }
    for (std::size_t row = 0; row < sums.rows(); row++) {
        for (std::size_t i = 0; i < sums.length(); i++) {
            Complex& value = sums[row][i];
            value = fit.decay > 0 ? (value + d_other_sums[i][row]) *
                                        (scale / (weights[row] + d_other_weights[row]))
                                  : scale * d_means[i];
        }
    }
}

SeriesSmoother::Fit SeriesSmoother::best_fit(Rows<const Complex> sums,
                                             Span<const float> weights)
{
    Fit best = constant_fit(sums, weights);
    float to_beat = std::max(best.gain, 0.F) + least_movement;
    float next_decay = shortest_decay;
    while (next_decay * sums.rows() > least_decays) {
        const float decay = next_decay;
        next_decay /= decay_step;
        sum_others(sums, weights, decay);
        float matched = 0;
        float predicted = 0;
        for (std::size_t i = 0; i < sums.length(); i++) {
            for (std::size_t row = 0; row < sums.rows(); row++) {
                const Complex guess = d_other_sums[i][row] / d_other_weights[row];
                matched += (sums[row][i] * std::conj(guess)).real();
                predicted += weights[row] * power(guess);
            }
        }
        const float scale = matched > 0 ? std::min(matched / predicted, 1.F) : 0;
        if (const float gain = scale * (2 * matched - scale * predicted); gain > to_beat) {
            best = { decay, gain, scale };
            to_beat = gain;
        }
    }
    return best;
}

SeriesSmoother::Fit SeriesSmoother::constant_fit(Rows<const Complex> sums,
                                                 Span<const float> weights)
{
    d_means.assign(sums.length(), 0);
    float weight = 1e-6F;
    for (std::size_t row = 0; row < sums.rows(); row++) {
        weight += weights[row];
        for (std::size_t i = 0; i < sums.length(); i++) {
            d_means[i] += sums[row][i];
        }
    }
    float energy = 0;
    for (Complex& mean : d_means) {
        mean /= weight;
        energy += power(mean) * weight;
    }
    const float antennas = sums.length();
    return { 0, energy - 2 * antennas, energy > antennas ? 1 - antennas / energy : 0 };
}

void SeriesSmoother::sum_others(Rows<const Complex> sums,
                                Span<const float> weights,
                                float decay)
{
    d_other_sums.resize(sums.length(), sums.rows());
    d_other_weights.resize(sums.rows());
    // The small terms keep silence from decaying into slow denormal numbers, or dividing by 0.
    for (std::size_t i = 0; i < sums.length(); i++) {
        window_others(
            [&](std::size_t row) { return sums[row][i] + 1e-25F; }, decay, d_other_sums[i]);
    }
    window_others([&](std::size_t row) { return weights[row] + 1e-3F; },
                  decay,
                  Span<float>(d_other_weights));
}

} // namespace gr::boss
