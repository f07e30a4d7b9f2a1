// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/channel/channel_smoother.h"

#include "dsp/line_fit.h"
#include "dsp/power_ops.h"
#include "dsp/vector_ops.h"

namespace gr::boss {
namespace {

//! The channel counts as constant over this many cells. What the header leaves of the carrier
//! offset turns it by about 0.1 rad in that time, which costs 0.004 dB.
constexpr std::size_t block_cells = 192;
//! The noise is taken as the power that the gains do not explain, but as no less than this
//! share. A stronger signal decodes anyway.
constexpr float least_noise_share = 0.2F;
//! A block's noise is at most its own power, which chance lowers by less than this factor.
constexpr float block_power_margin = 1.3F;

} // namespace

ChannelSmoother::ChannelSmoother(const Grid& grid,
                                 std::size_t antennas,
                                 std::size_t max_symbols)
    : d_grid(grid),
      d_carriers(grid.carriers),
      d_block_symbols(std::max<std::size_t>(block_cells / d_carriers, 1)),
      d_estimator(grid, antennas),
      d_search(grid, d_block_symbols, max_symbols / d_block_symbols + 1),
      d_filter(grid),
      d_counts(d_carriers),
      d_ramp(d_carriers),
      d_ramp_step(d_carriers)
{
    for (std::size_t carrier = 0; carrier < d_carriers; carrier++) {
        d_frequencies.push_back(grid.frequency(carrier));
    }
}

void ChannelSmoother::start(const ReceivedFrame& frame, Span<const Complex> known)
{
    d_frame = &frame;
    d_weights.resize((known.size() / d_carriers + d_block_symbols - 1) / d_block_symbols);
    d_sums.resize(frame.cells.rows(), blocks() * d_carriers);
    normalise();
    d_drift = {};
    const double anchor = find_anchor(known);
    accumulate(known);
    d_drift = d_first_drift = d_search.find(d_sums.view(), d_anchor_gains.view(), anchor);
    d_steady = false;
    solve();
}

bool ChannelSmoother::start_otherwise(Span<const Complex> known, double radians)
{
    accumulate(known);
    d_drift = d_first_drift;
    d_drift.turn += radians / blocks();
    d_steady = true;
    solve();
    return true;
}

void ChannelSmoother::normalise()
{
    const Rows<const Complex> cells = d_frame->cells;
    const Span<const float> weights = d_frame->weights;
    d_block_powers.resize(blocks());
    double energy = 0;
    double all_kept = 0;
    for (std::size_t block = 0; block < blocks(); block++) {
        const std::size_t first = block * d_block_symbols * d_carriers;
        const std::size_t count =
            std::min(d_block_symbols * d_carriers, cells.length() - first);
        float sum = 0;
        for (std::size_t antenna = 0; antenna < cells.rows(); antenna++) {
            sum += ops::energy(cells[antenna].subspan(first, count));
        }
        const float kept =
            weights.empty() ? count : ops::capped_sum(weights.subspan(first, count), 1) + 1e-3F;
        d_block_powers[block] = sum / (kept * d_frame->live_antennas);
        energy += sum;
        all_kept += kept;
    }
    const float power = energy / (all_kept * d_frame->live_antennas) + 1e-30;
    d_level = std::sqrt(power);
    for (float& block_power : d_block_powers) {
        block_power /= power;
    }
}

//! Keeps the gains of the opening with the strongest channel, and returns its place in blocks.
double ChannelSmoother::find_anchor(Span<const Complex> known)
{
    const FramePlan& plan = d_frame->plan;
    const std::size_t count = plan.opening().values.size();
    std::size_t best = 0;
    float best_energy = -1;
    for (std::size_t index = 0; index < plan.openings; index++) {
        const auto& [symbol, first, values] = plan.opening(index);
        Rows<const Complex> gains = d_frame->gains;
        if (index > 0) {
            d_estimator.train(first, d_frame->cells, known.subspan(first, count));
            gains = d_estimator.solve();
        }
        float energy = 0;
        for (std::size_t antenna = 0; antenna < gains.rows(); antenna++) {
            energy += ops::energy(gains[antenna]);
        }
        if (symbol == 0 || energy > best_energy) {
            best = symbol;
            best_energy = energy;
            d_anchor_gains.assign(gains);
        }
    }
    for (std::size_t antenna = 0; antenna < d_anchor_gains.rows(); antenna++) {
        ops::scale(d_anchor_gains[antenna], 1 / d_level);
    }
    d_opening_share = best_energy / d_carriers / (d_level * d_level);
    return (best + count / (2.0 * d_carriers)) / d_block_symbols - 0.5;
}

void ChannelSmoother::accumulate(Span<const Complex> values)
{
    const Span<const float> weights = d_frame->weights;
    d_sums.zero();
    for (std::size_t symbol = 0; symbol < values.size() / d_carriers; symbol++) {
        const std::size_t first = symbol * d_carriers;
        const std::size_t block = symbol / d_block_symbols;
        for (std::size_t antenna = 0; antenna < d_sums.rows(); antenna++) {
            ops::add_products_conj(d_frame->cells[antenna].subspan(first, d_carriers),
                                   &values[first],
                                   &d_sums[antenna][block * d_carriers]);
        }
    }
    for (std::size_t block = 0; block < blocks(); block++) {
        const std::size_t first = block * d_block_symbols * d_carriers;
        const std::size_t count = std::min(d_block_symbols * d_carriers, values.size() - first);
        if (weights.empty()) {
            d_weights[block] = ops::energy(values.subspan(first, count));
        } else {
            d_counts.assign(count, 0);
            ops::add_weighted_powers(
                values.subspan(first, count), &weights[first], d_counts.data());
            d_weights[block] = ops::capped_sum(d_counts, INFINITY);
        }
    }
    for (std::size_t antenna = 0; antenna < d_sums.rows(); antenna++) {
        ops::scale(d_sums[antenna], 1 / d_level);
    }
}

//! A soft decision depends on its own cell's noise, so it is biased toward the gains that it
//! was made with. Subtracting those gains for the share of each cell that is still undecided
//! removes the bias, and makes this a Newton step.
void ChannelSmoother::refine(Span<const Complex> expected, Span<const float> /*variances*/)
{
    accumulate(expected);
    const Span<const float> weights = d_frame->weights;
    const std::size_t symbols = expected.size() / d_carriers;
    for (std::size_t block = 0; block < blocks(); block++) {
        const std::size_t first = block * d_block_symbols;
        const std::size_t end = std::min(first + d_block_symbols, symbols);
        const float sure = d_weights[block] / d_carriers;
        d_counts.assign(d_carriers, (weights.empty() ? end - first : 0) - sure);
        for (std::size_t symbol = first; symbol < end && !weights.empty(); symbol++) {
            for (std::size_t i = 0; i < d_carriers; i++) {
                d_counts[i] += weights[symbol * d_carriers + i];
            }
        }
        for (std::size_t antenna = 0; antenna < d_sums.rows(); antenna++) {
            Complex* const sums = &d_sums[antenna][block * d_carriers];
            const Complex* const gains = &d_gains[antenna][block * d_carriers];
            for (std::size_t i = 0; i < d_carriers; i++) {
                sums[i] -= d_counts[i] * gains[i];
            }
        }
    }
    correct_drift();
    solve();
}

//! Fits lines over time to the phase, and to its slope, that the sums have against the last
//! gains.
void ChannelSmoother::correct_drift()
{
    LineFit phase;
    LineFit slope;
    for (std::size_t block = 0; block < blocks(); block++) {
        float phase_error = 0, slope_error = 0, power = 0, moment = 0, second_moment = 1e-12F;
        for (std::size_t antenna = 0; antenna < d_sums.rows(); antenna++) {
            const Complex* const sums = &d_sums[antenna][block * d_carriers];
            const Complex* const gains = &d_gains[antenna][block * d_carriers];
            for (std::size_t i = 0; i < d_carriers; i++) {
                const float quadrature = (sums[i] * std::conj(gains[i])).imag();
                const float gain_power = (gains[i] * std::conj(gains[i])).real();
                phase_error += quadrature;
                slope_error += quadrature * d_frequencies[i];
                power += gain_power;
                moment += gain_power * d_frequencies[i];
                second_moment += gain_power * d_frequencies[i] * d_frequencies[i];
            }
        }
        // About the channel's own centre, the slope does not depend on the phase.
        const float centre = moment / (power + 1e-12F);
        const float sure = d_weights[block] / d_carriers;
        phase.add(block, phase_error, sure * power);
        slope.add(block,
                  slope_error - centre * phase_error,
                  sure * (second_moment - centre * moment));
    }
    d_drift.turn +=
        std::clamp(phase.covariance() / phase.variance(), -1.0 / blocks(), 1.0 / blocks());

    const double deviation = d_block_symbols * d_grid.slope_rate_deviation();
    const double prior = d_noise / (2 * deviation * deviation);
    const double change =
        (slope.covariance() - prior * d_drift.slope_rate) / (slope.variance() + prior);
    const double largest = 1.0 / d_carriers;
    d_drift.slope_rate += change;
    d_drift.slope += std::clamp(slope.mean(), -largest, largest) - change * slope.centre();
}

void ChannelSmoother::solve()
{
    turn(d_sums.view(), d_drift, -1);
    d_filter.apply(d_sums.view(), d_weights, d_steady);
    turn(d_sums.view(), d_drift, 1);
    d_gains.assign(d_sums.view());
    measure_noise();
}

//! Multiplies each block's carriers by the drift, or with a sign of -1 takes it out.
void ChannelSmoother::turn(Rows<Complex> values, const Drift& drift, double sign)
{
    d_grid.fill_ramp(0, sign * drift.slope, d_ramp);
    d_grid.fill_ramp(sign * drift.turn, sign * drift.slope_rate, d_ramp_step);
    for (std::size_t first = 0; first < values.length(); first += d_carriers) {
        for (std::size_t antenna = 0; antenna < values.rows(); antenna++) {
            const Span<Complex> block = values[antenna].subspan(first, d_carriers);
            ops::multiply(block, d_ramp.data(), 1, block.data());
        }
        ops::multiply(d_ramp, d_ramp_step.data(), 1, d_ramp.data());
    }
}

void ChannelSmoother::measure_noise()
{
    float signal = 0;
    for (std::size_t antenna = 0; antenna < d_gains.rows(); antenna++) {
        signal += ops::energy(d_gains[antenna]) / d_gains.length();
    }
    d_noise = std::max(1 - signal / d_frame->live_antennas, least_noise_share);
}

float ChannelSmoother::noise_in(std::size_t block) const
{
    return std::min(d_noise, block_power_margin * d_block_powers[block] + 1e-4F);
}

float ChannelSmoother::mean_snr() const
{
    float sum = 0;
    for (std::size_t block = 0; block < blocks(); block++) {
        for (std::size_t antenna = 0; antenna < d_gains.rows(); antenna++) {
            sum += ops::energy(d_gains[antenna].subspan(block * d_carriers, d_carriers)) /
                   noise_in(block);
        }
    }
    return sum / d_gains.length();
}

void ChannelSmoother::match(Span<Complex> out, Span<float> /*precisions*/) const
{
    const Rows<const Complex> cells = d_frame->cells;
    for (std::size_t symbol = 0; symbol < out.size() / d_carriers; symbol++) {
        const std::size_t block = symbol / d_block_symbols;
        const Span<Complex> matched = out.subspan(symbol * d_carriers, d_carriers);
        std::fill(matched.begin(), matched.end(), 0);
        for (std::size_t antenna = 0; antenna < cells.rows(); antenna++) {
            ops::add_products_conj(cells[antenna].subspan(symbol * d_carriers, d_carriers),
                                   &d_gains[antenna][block * d_carriers],
                                   matched.data());
        }
        ops::scale(matched, 1 / (noise_in(block) * d_level));
    }
}

ChannelState ChannelSmoother::measure(Span<const Complex> last_values)
{
    const std::size_t first = d_frame->cells.length() - last_values.size();
    d_last_cells.assign(d_frame->cells.columns(first, last_values.size()));
    const Drift per_symbol{ d_drift.turn / d_block_symbols,
                            0,
                            d_drift.slope_rate / d_block_symbols };
    turn(d_last_cells.view(), per_symbol, -1);
    d_estimator.reset();
    d_estimator.add(first, d_last_cells.view(), last_values.data());
    return { d_estimator.solve(), d_estimator.levels(), per_symbol.turn };
}

} // namespace gr::boss
