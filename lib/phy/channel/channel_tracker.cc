// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/channel/channel_tracker.h"

#include "dsp/phasors.h"
#include "dsp/power_ops.h"
#include "dsp/vector_ops.h"

namespace gr::boss {
namespace {

//! The delay's variance grows by this many samples squared in each symbol. Over the longest
//! frame, that is a seventh of a sample.
constexpr double delay_wander_variance = 1e-5;
//! The ramp that removes the delay may err by this share of the noise, which costs 0.002 dB.
constexpr double max_ramp_error = 5e-4;
//! With more than a radian, or a third of one in each symbol, the preamble would not be found.
constexpr DriftFilter::Variances unknown_phase{ 1, 0.1 };

} // namespace

ChannelTracker::ChannelTracker(const Grid& grid, std::size_t antennas, std::size_t block)
    : d_grid(grid),
      d_estimator(grid, antennas),
      d_combiner(antennas, grid.carriers + block),
      d_gains(d_combiner.length()),
      d_slope_gains(d_gains.size()),
      d_ramp(grid.carriers),
      d_unmodulated(block)
{
}

void ChannelTracker::start(const ReceivedFrame& frame, const Strategy& strategy)
{
    const Span<const Complex> known = frame.plan.opening().values;
    d_strategy = strategy;
    d_estimator.train(0, frame.cells, known);
    set_channel(frame.cells, frame.gains, d_estimator.levels());

    const double symbols = static_cast<double>(known.size()) / d_grid.carriers;
    const double middle = time_of(known.size() / 2.0);
    const double phase_variance = d_levels.noise / (2 * d_gain_power * known.size());
    const double drift_variance = 12 * phase_variance / (symbols * symbols);
    d_phase.start(middle, { phase_variance, drift_variance }, strategy.phase_wander);
    d_phase.set_rate(strategy.drift_bias * std::sqrt(drift_variance));

    const double slope_per_sample = two_pi / d_grid.fft_len;
    const double slope_drift = d_grid.slope_rate_deviation();
    d_slope.start(
        middle,
        { d_levels.noise / (2 * d_slope_gain_power * known.size()), slope_drift * slope_drift },
        { delay_wander_variance * slope_per_sample * slope_per_sample, 0 });
    if (strategy.by_symbol) {
        follow_known(known);
    }
}

//! The carrier may have stepped within the opening. The offset that was measured there is then
//! wrong on both sides of the step, so the phase is followed through the opening as well.
void ChannelTracker::follow_known(Span<const Complex> known)
{
    d_phase.start(0, unknown_phase, d_strategy.phase_wander);
    for (std::size_t first = 0; first < known.size(); first += d_unmodulated.size()) {
        const std::size_t count = std::min(d_unmodulated.size(), known.size() - first);
        observe(first, count);
        ops::multiply_conj(d_observed, &known[first], 1, d_unmodulated.data());
        correct_phase_by_symbol();
    }
}

void ChannelTracker::set_channel(Rows<const Complex> cells,
                                 Rows<const Complex> gains,
                                 CellLevels levels)
{
    d_cells = cells;
    d_backward = false;
    d_since_refresh = 0;
    d_remembered = 0;
    d_levels = levels;
    d_phase = d_slope = {};
    set_gains(gains);
    set_ramp(0);
}

void ChannelTracker::set_gains(Rows<const Complex> gains)
{
    const std::size_t carriers = d_grid.carriers;
    d_antenna_gains.assign(gains);
    set_combiner();
    // The small term keeps every variance finite when there is no signal at all.
    float energy = 1e-6F * d_levels.noise;
    float moment = 0;
    for (std::size_t i = 0; i < carriers; i++) {
        energy += power(d_gains[i]);
        moment += power(d_gains[i]) * d_grid.frequency(i);
    }
    const float centre = moment / energy;
    for (std::size_t i = 0; i < carriers; i++) {
        d_slope_gains[i] = d_gains[i] * (d_grid.frequency(i) - centre);
    }
    d_gain_power = energy / carriers;
    d_slope_gain_power = (ops::energy({ d_slope_gains.data(), carriers }) + energy) / carriers;
    repeat(d_gains);
    repeat(d_slope_gains);
}

//! The weights are those of maximum-ratio combining, scaled so that the sum keeps the noise of
//! one antenna.
void ChannelTracker::set_combiner()
{
    const Rows<const Complex> gains = d_antenna_gains.view();
    if (gains.rows() == 1) {
        std::copy(gains[0].begin(), gains[0].end(), d_gains.begin());
        return;
    }
    for (std::size_t i = 0; i < d_grid.carriers; i++) {
        float power = 1e-30F;
        for (std::size_t antenna = 0; antenna < gains.rows(); antenna++) {
            power += std::norm(gains[antenna][i]);
        }
        d_gains[i] = std::sqrt(power);
        for (std::size_t antenna = 0; antenna < gains.rows(); antenna++) {
            d_combiner[antenna][i] = gains[antenna][i] / d_gains[i].real();
        }
    }
    for (std::size_t antenna = 0; antenna < gains.rows(); antenna++) {
        repeat(d_combiner[antenna]);
    }
}

void ChannelTracker::repeat(Span<Complex> values) const
{
    for (std::size_t i = d_grid.carriers; i < values.size(); i += d_grid.carriers) {
        std::copy_n(values.begin(), std::min(d_grid.carriers, values.size() - i), &values[i]);
    }
}

void ChannelTracker::set_ramp(double slope)
{
    d_grid.fill_ramp(0, slope, d_ramp);
    d_ramp_slope = slope;
}

ChannelTracker::Observation ChannelTracker::observe(std::size_t first_cell, std::size_t length)
{
    if (d_since_refresh >= d_strategy.cells_per_refresh) {
        refresh();
        d_estimator.forget(d_strategy.remembered_cells - d_strategy.cells_per_refresh);
    }
    d_first_cell = first_cell;
    d_antenna_cells.resize(d_cells.rows(), length);

    // A new ramp is made only once the old one's error shows against the noise.
    const double slope = d_slope.value_at(time_of(d_first_cell + length / 2.0));
    if (std::pow(slope - d_ramp_slope, 2) * d_slope_gain_power >
        max_ramp_error * d_levels.noise) {
        set_ramp(slope);
    }
    const std::size_t first_symbol = d_first_cell / d_grid.carriers;
    Complex rotation = std::polar(1.F, wrapped(-d_phase.value_at(first_symbol)));
    const Complex step = std::polar(1.F, static_cast<float>(-d_phase.rate()));
    d_grid.for_each_run(d_first_cell, length, [&](auto offset, auto carrier, auto count) {
        for (std::size_t antenna = 0; antenna < d_cells.rows(); antenna++) {
            ops::multiply_conj(d_cells[antenna].subspan(d_first_cell + offset, count),
                               &d_ramp[carrier],
                               rotation,
                               &d_antenna_cells[antenna][offset]);
        }
        rotation *= step;
    });
    d_observed = combine();
    return { d_observed, { &d_gains[d_first_cell % d_grid.carriers], length } };
}

Span<const Complex> ChannelTracker::combine()
{
    if (d_antenna_cells.rows() == 1) {
        return d_antenna_cells[0];
    }
    d_summed.assign(d_antenna_cells.length(), 0);
    for (std::size_t antenna = 0; antenna < d_antenna_cells.rows(); antenna++) {
        ops::add_products_conj(d_antenna_cells[antenna],
                               &d_combiner[antenna][d_first_cell % d_grid.carriers],
                               d_summed.data());
    }
    return d_summed;
}

//! Correlates some of the cells observed last with what was expected of them. The result is
//! near 1 when the channel is as predicted.
Complex ChannelTracker::match(std::size_t offset, std::size_t count) const
{
    const Complex* gains = &d_gains[d_first_cell % d_grid.carriers + offset];
    return ops::correlate({ &d_unmodulated[offset], count }, gains) / (count * d_gain_power);
}

float ChannelTracker::fit_of(Complex match) const
{
    const float length = d_observed.size();
    const float power = ops::energy(d_observed) / length;
    return power > 0 ? 2 * length * match.real() * match.real() * (d_gain_power / power) : 0;
}

float ChannelTracker::fit(Span<const Complex> decided)
{
    ops::multiply_conj(d_observed, decided.data(), 1, d_unmodulated.data());
    return fit_of(match(0, d_observed.size()));
}

float ChannelTracker::learn(Span<const Complex> decided)
{
    ops::multiply_conj(d_observed, decided.data(), 1, d_unmodulated.data());
    const Complex whole = match(0, d_observed.size());
    correct(decided, whole);
    return fit_of(whole);
}

void ChannelTracker::correct(Span<const Complex> decided, Complex match)
{
    const std::size_t length = d_observed.size();
    const double time = time_of(d_first_cell + length / 2.0);
    const double variance = d_levels.noise / (2.0 * length);
    if (d_strategy.by_symbol) {
        correct_phase_by_symbol();
    } else {
        d_phase.correct(time, std::arg(match), variance / d_gain_power);
    }
    const Complex slope_error = ops::correlate({ d_unmodulated.data(), length },
                                               &d_slope_gains[d_first_cell % d_grid.carriers]) /
                                (length * d_slope_gain_power);
    d_slope.correct(time,
                    slope_error.imag() + d_ramp_slope - d_slope.value_at(time),
                    variance / d_slope_gain_power);
    if (d_remembered >= length) {
        d_remembered -= length;
    } else {
        d_estimator.add(d_first_cell, d_antenna_cells.view(), decided.data());
        d_since_refresh += length;
    }
}

void ChannelTracker::correct_phase_by_symbol()
{
    const DriftFilter predicted = d_phase;
    const std::size_t carriers = d_grid.carriers;
    const std::size_t end = d_first_cell + d_observed.size();
    const std::size_t first = d_first_cell / carriers;
    const std::size_t last = (end - 1) / carriers;
    for (std::size_t i = 0; i <= last - first; i++) {
        const std::size_t symbol = d_backward ? last - i : first + i;
        const std::size_t from = std::max(symbol * carriers, d_first_cell);
        const std::size_t count = std::min((symbol + 1) * carriers, end) - from;
        const double error = std::arg(match(from - d_first_cell, count)) +
                             predicted.value_at(symbol) - d_phase.value_at(symbol);
        d_phase.correct(symbol, wrapped(error), d_levels.noise / (2 * count * d_gain_power));
    }
}

void ChannelTracker::turn_back()
{
    d_remembered = d_strategy.remembered_cells;
    d_backward = true;
}

void ChannelTracker::refresh()
{
    if (d_since_refresh > 0) {
        d_levels = d_estimator.levels();
        set_gains(d_estimator.solve());
        d_since_refresh = 0;
    }
}

} // namespace gr::boss
