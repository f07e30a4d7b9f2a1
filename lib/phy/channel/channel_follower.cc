// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/channel/channel_follower.h"

#include "dsp/phasors.h"
#include "dsp/power_ops.h"
#include "dsp/vector_ops.h"

#include <numeric>

namespace gr::boss {
namespace {

//! The moving part counts as constant over this many cells.
constexpr std::size_t moving_block_cells = 104;
//! A symbol has its own noise if that is this many times the frame's, which chance seldom
//! gives.
constexpr float loud_symbol_ratio = 1.6F;
//! Above this SNR the noise is mostly the model's own error, and single precision would suffer.
constexpr float most_trusted_snr = 3000;

} // namespace

ChannelFollower::ChannelFollower(const Grid& grid, std::size_t antennas, bool agile)
    : d_grid(grid),
      d_carriers(grid.carriers),
      d_block_symbols(std::max<std::size_t>(moving_block_cells / d_carriers, 1)),
      d_agile(agile),
      d_estimator(grid, antennas),
      d_path(grid, agile),
      d_filter(grid)
{
}

Span<const Complex> ChannelFollower::gains_at(std::size_t antenna, std::size_t symbol) const
{
    return d_moving.rows() == 0
               ? d_fixed[antenna]
               : d_moving[antenna].subspan(symbol / d_block_symbols * d_carriers, d_carriers);
}

void ChannelFollower::set_fixed_gains(Rows<const Complex> gains)
{
    d_fixed.assign(gains);
    d_gain_powers.assign(d_carriers, 0);
    for (std::size_t antenna = 0; antenna < gains.rows(); antenna++) {
        ops::add_powers(gains[antenna], d_gain_powers.data());
    }
}

//! Takes the noise from what the estimator was last given.
void ChannelFollower::measure_noise()
{
    const CellLevels levels = d_estimator.levels();
    d_noise = std::max(levels.noise, levels.signal / most_trusted_snr) + 1e-30F;
    d_symbol_noises.assign(symbols(), d_noise);
}

void ChannelFollower::start(const ReceivedFrame& frame, Span<const Complex> known)
{
    d_frame = &frame;
    d_received = frame.cells;
    d_energies.resize(known.size() / d_carriers);
    d_cells.resize(frame.cells.rows(), known.size());
    d_moving.resize(0, 0);
    const Span<const Complex> opening = frame.plan.opening().values;
    set_fixed_gains(frame.gains);
    d_estimator.train(0, frame.cells, opening);
    measure_noise();

    // A drift blurs the first estimate and adds to its noise, so an agile search runs twice.
    for (int round = 0; round < (d_agile ? 2 : 1); round++) {
        d_path.find(evidence_of(d_received, known), opening.size() / (2.0 * d_carriers) - 0.5);
        if (d_agile && frame.weights.empty()) {
            d_retuned.assign(frame.cells);
            d_path.retune(d_retuned.view());
            d_received = d_retuned.view();
        }
        d_path.straighten(d_received, d_cells.view());
        if (d_agile) {
            d_estimator.train(0, d_cells.view(), opening);
            set_fixed_gains(d_estimator.solve());
            measure_noise();
        }
    }
    if (d_agile) {
        d_variances.assign(known.size(), 0);
        fit_moving_part(known, d_variances);
    }
    d_opening_snr = std::accumulate(d_gain_powers.begin(), d_gain_powers.end(), 0.F) /
                    (d_carriers * d_noise);
}

CarrierPath::Evidence ChannelFollower::evidence_of(Rows<const Complex> cells,
                                                   Span<const Complex> values)
{
    d_products.resize(symbols(), d_carriers);
    d_products.zero();
    d_values.resize(d_carriers);
    for (std::size_t symbol = 0; symbol < symbols(); symbol++) {
        const std::size_t first = symbol * d_carriers;
        const float level = 1 / std::sqrt(d_symbol_noises[symbol]);
        float energy = 0;
        for (std::size_t antenna = 0; antenna < cells.rows(); antenna++) {
            ops::multiply(gains_at(antenna, symbol), &values[first], level, d_values.data());
            ops::add_products_conj(cells[antenna].subspan(first, d_carriers),
                                   d_values.data(),
                                   d_products[symbol].data());
            for (std::size_t i = 0; i < d_carriers && !d_frame->weights.empty(); i++) {
                d_values[i] *= std::sqrt(d_frame->weights[first + i]);
            }
            energy += ops::energy(d_values);
        }
        ops::scale(d_products[symbol], level);
        d_energies[symbol] = energy;
    }
    return { d_products.view(), d_energies, d_gain_powers };
}

void ChannelFollower::refine(Span<const Complex> expected, Span<const float> variances)
{
    d_path.improve(evidence_of(d_cells.view(), expected));
    d_path.straighten(d_received, d_cells.view());
    fit_fixed_part(expected, variances);
    fit_moving_part(expected, variances);

    // What the gains leave unexplained is the noise.
    for (std::size_t symbol = 0; symbol < symbols(); symbol++) {
        float sum = 0;
        for (std::size_t antenna = 0; antenna < d_cells.rows(); antenna++) {
            const Span<const Complex> gains = gains_at(antenna, symbol);
            for (std::size_t i = 0, cell = symbol * d_carriers; i < d_carriers; i++, cell++) {
                const float weight = weight_of(cell);
                sum += power(d_cells[antenna][cell] - weight * gains[i] * expected[cell]) /
                           weight +
                       weight * power(gains[i]) * variances[cell];
            }
        }
        d_symbol_noises[symbol] = sum / (d_carriers * d_frame->live_antennas);
    }
    d_variances.assign(d_symbol_noises.begin(), d_symbol_noises.end());
    const auto middle = d_variances.begin() + d_variances.size() / 2;
    std::nth_element(d_variances.begin(), middle, d_variances.end());
    d_noise = std::max(*middle, d_noise * mean_snr() / most_trusted_snr) + 1e-30F;
    for (float& noise : d_symbol_noises) {
        noise = noise > loud_symbol_ratio * d_noise ? noise : d_noise;
    }
}

void ChannelFollower::fit_fixed_part(Span<const Complex> expected, Span<const float> variances)
{
    d_estimator.reset();
    if (d_frame->weights.empty()) {
        d_estimator.add_soft(0, d_cells.view(), expected.data(), variances.data());
    } else {
        // Scaled like this, every cell has the same noise.
        d_scratch.assign(d_cells.view());
        d_values.resize(expected.size());
        d_variances.resize(expected.size());
        for (std::size_t cell = 0; cell < expected.size(); cell++) {
            const float root = std::sqrt(weight_of(cell));
            d_values[cell] = root * expected[cell];
            d_variances[cell] = weight_of(cell) * variances[cell];
            for (std::size_t antenna = 0; antenna < d_scratch.rows(); antenna++) {
                d_scratch[antenna][cell] /= root;
            }
        }
        d_estimator.add_soft(0, d_scratch.view(), d_values.data(), d_variances.data());
    }
    if (d_moving.rows() == 0) {
        d_moving.resize(d_fixed.rows(),
                        (symbols() + d_block_symbols - 1) / d_block_symbols * d_carriers);
        for (std::size_t antenna = 0; antenna < d_fixed.rows(); antenna++) {
            for (std::size_t first = 0; first < d_moving.length(); first += d_carriers) {
                std::copy_n(d_fixed[antenna].data(), d_carriers, &d_moving[antenna][first]);
            }
        }
    }
    set_fixed_gains(d_estimator.solve());
}

//! As in ChannelSmoother::refine(), the gains that the decisions were made with are taken out,
//! and put back only for the share of the cells that is decided.
void ChannelFollower::fit_moving_part(Span<const Complex> expected, Span<const float> variances)
{
    const std::size_t blocks = (symbols() + d_block_symbols - 1) / d_block_symbols;
    const float level = std::sqrt(d_noise);
    d_scratch.resize(d_cells.rows(), blocks * d_carriers);
    d_scratch.zero();
    d_block_weights.assign(blocks, 0);
    for (std::size_t symbol = 0; symbol < symbols(); symbol++) {
        const std::size_t block = symbol / d_block_symbols;
        const std::size_t first = symbol * d_carriers;
        float decided = 0;
        for (std::size_t cell = first; cell < first + d_carriers; cell++) {
            decided += weight_of(cell) * power(expected[cell]);
        }
        d_block_weights[block] += decided;
        for (std::size_t antenna = 0; antenna < d_cells.rows(); antenna++) {
            const Span<const Complex> gains = gains_at(antenna, symbol);
            Complex* const sums = &d_scratch[antenna][block * d_carriers];
            for (std::size_t i = 0, cell = first; i < d_carriers; i++, cell++) {
                const float energy =
                    weight_of(cell) * (power(expected[cell]) + variances[cell]);
                sums[i] +=
                    (d_cells[antenna][cell] * std::conj(expected[cell]) - energy * gains[i] +
                     decided / d_carriers * (gains[i] - d_fixed[antenna][i])) /
                    level;
            }
        }
    }
    d_filter.apply(d_scratch.view(), d_block_weights);
    d_moving.assign(d_scratch.view());
    for (std::size_t antenna = 0; antenna < d_cells.rows(); antenna++) {
        ops::scale(d_moving[antenna], level);
        for (std::size_t first = 0; first < d_moving.length(); first += d_carriers) {
            ops::add_scaled(d_fixed[antenna], 1, &d_moving[antenna][first]);
        }
    }
}

void ChannelFollower::match(Span<Complex> out, Span<float> precisions) const
{
    std::fill(out.begin(), out.end(), 0);
    std::fill(precisions.begin(), precisions.end(), 0);
    for (std::size_t symbol = 0; symbol < symbols(); symbol++) {
        const std::size_t first = symbol * d_carriers;
        for (std::size_t antenna = 0; antenna < d_cells.rows(); antenna++) {
            const Span<const Complex> gains = gains_at(antenna, symbol);
            ops::add_products_conj(
                d_cells[antenna].subspan(first, d_carriers), gains.data(), &out[first]);
            if (!precisions.empty()) {
                ops::add_powers(gains, &precisions[first]);
            }
        }
        const float trust = 1 / d_symbol_noises[symbol];
        ops::scale(out.subspan(first, d_carriers), trust);
        for (std::size_t cell = first; cell < first + d_carriers && !precisions.empty();
             cell++) {
            precisions[cell] *= trust * weight_of(cell);
        }
    }
}

float ChannelFollower::mean_snr() const
{
    return std::accumulate(d_gain_powers.begin(), d_gain_powers.end(), 0.F) /
           (d_carriers * d_noise);
}

ChannelState ChannelFollower::measure(Span<const Complex> last_values)
{
    d_estimator.train(d_cells.length() - last_values.size(), d_cells.view(), last_values);
    return { d_estimator.solve(), d_estimator.levels(), d_path.mean_turn() };
}

} // namespace gr::boss
