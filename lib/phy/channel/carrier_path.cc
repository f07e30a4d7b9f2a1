// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/channel/carrier_path.h"

#include "dsp/fft.h"
#include "dsp/line_fit.h"
#include "dsp/phasors.h"
#include "dsp/vector_ops.h"
#include "phy/format/scrambler.h"

namespace gr::boss {
namespace {

// Drifts are in radians per symbol². `gr_boss bench conditions` has the rows that these suit.

//! A crystal's carrier, with a little phase noise.
constexpr PhaseFilter::Motion steady_motion{ 0, 1, { 0.1, 1e-3, 1e-9 }, { 1e-5, 1e-9, 0 } };
//! The drifts that are tried reach this far, which is 1100 Hz/s at 25 kS/s.
constexpr double most_drift = 0.07;
constexpr double drift_spacing = 0.005;
//! A satellite's drift stays, and that of a transmitter that settles dies away.
constexpr double kept_drifts[] = { 1, 0.97, 0.92 };
//! A sound card's clock is this many times as far off as a crystal's.
constexpr double loose_clock = 8;
//! A hypothesis is dropped once it is this many nats behind the best.
constexpr double most_lag = 15;
//! By this symbol the drift is known, and the hypotheses that are left agree.
constexpr std::size_t settled_symbol = 150;
//! Above this information a symbol's angle is reliable. Below it, the quadrature part is
//! better.
constexpr double reliable_information = 8;

} // namespace

CarrierPath::CarrierPath(const Grid& grid, bool agile)
    : d_grid(grid), d_agile(agile), d_offsets(grid.carriers), d_ramp(grid.carriers)
{
}

void CarrierPath::weigh_carriers(Span<const float> gain_powers)
{
    LineFit carriers;
    for (std::size_t i = 0; i < gain_powers.size(); i++) {
        carriers.add(d_grid.frequency(i), 0, gain_powers[i]);
    }
    d_centre = carriers.centre();
    d_spread = carriers.variance() / carriers.weight;
    for (std::size_t i = 0; i < gain_powers.size(); i++) {
        d_offsets[i] = d_grid.frequency(i) - d_centre;
    }
}

void CarrierPath::find(const Evidence& evidence, double anchor)
{
    weigh_carriers(evidence.gain_powers);
    const auto hypothesis = [&](const PhaseFilter::Motion& motion, double clock) {
        Hypothesis made{ PhaseFilter(motion), {} };
        const double deviation = clock * d_grid.slope_rate_deviation();
        made.slope.start(anchor, { 1e-7, deviation * deviation }, { 0, 0 });
        return made;
    };
    std::vector<Hypothesis> all{ hypothesis(steady_motion, 1) };
    if (d_agile) {
        all.push_back(hypothesis(steady_motion, loose_clock));
        all.push_back(
            hypothesis({ 0, 1, { 1, 0.1, 1e-6 }, { 1e-4, 1e-7, 1e-11 } }, loose_clock));
        all.push_back(hypothesis({ 0, 0.95, { 1, 0.1, 1e-3 }, { 1e-3, 1e-4, 1e-5 } }, 1));
        for (const double kept : kept_drifts) {
            const int steps = std::lround(most_drift / drift_spacing / kept / kept / kept);
            for (int step = -steps; step <= steps; step++) {
                const double drift = step * drift_spacing;
                const double wander = 1e-11 + (1 - kept) * drift * drift / 200;
                all.push_back(hypothesis({ drift,
                                           kept,
                                           { 1, 0.1, drift_spacing * drift_spacing / 4 },
                                           { 1e-4, 1e-7, wander } },
                                         1));
            }
        }
    }

    Hypothesis best = likeliest(evidence, std::move(all));
    d_motion = best.phase.motion();
    d_measured.resize(evidence.energies.size());
    for (std::size_t symbol = 0; symbol < d_measured.size(); symbol++) {
        d_measured[symbol] = follow(best, evidence, symbol);
    }
    PhaseFilter::smooth(d_motion, d_measured, d_phases);
    d_slope = best.slope.value_at(0);
    d_slope_rate = best.slope.rate();
}

//! Returns it as it was at the start.
CarrierPath::Hypothesis CarrierPath::likeliest(const Evidence& evidence,
                                               std::vector<Hypothesis> hypotheses)
{
    std::vector<std::pair<Hypothesis, std::size_t>> alive;
    alive.reserve(hypotheses.size());
    for (std::size_t i = 0; i < hypotheses.size(); i++) {
        alive.emplace_back(hypotheses[i], i);
    }
    for (std::size_t symbol = 0; alive.size() > 1 && symbol < evidence.energies.size();
         symbol++) {
        for (auto& [hypothesis, index] : alive) {
            follow(hypothesis, evidence, symbol);
        }
        const auto best =
            std::max_element(alive.begin(), alive.end(), [](const auto& a, const auto& b) {
                return a.first.score < b.first.score;
            });
        std::iter_swap(alive.begin(), best);
        const double lag = most_lag * (symbol < settled_symbol ? 1 : 0.5);
        const double least = alive[0].first.score - lag;
        alive.erase(std::remove_if(alive.begin() + 1,
                                   alive.end(),
                                   [&](const auto& one) { return !(one.first.score > least); }),
                    alive.end());
    }
    return hypotheses[alive[0].second];
}

//! Takes a hypothesis through one symbol, and returns what that says of the phase.
PhaseFilter::Measurement
CarrierPath::follow(Hypothesis& hypothesis, const Evidence& evidence, std::size_t symbol)
{
    auto& [phase, slope, score] = hypothesis;
    const double information = 2 * evidence.energies[symbol];
    PhaseFilter::Measurement measured{ phase.phase(), 0 };
    if (information > 1e-6) {
        const double tilt = slope.value_at(symbol);
        d_grid.fill_ramp(phase.phase() - tilt * d_centre, tilt, d_ramp);
        const std::complex<double> sum =
            ops::correlate(evidence.products[symbol], d_ramp.data());
        const double error =
            information > reliable_information ? std::arg(sum) : 2 * sum.imag() / information;
        measured = { phase.phase() + error, information };

        const double before = phase.phase();
        const double variance = phase.variance();
        phase.correct(measured);
        const double moved = phase.phase() - before;
        const std::complex<double> back = phasor(-moved);
        if (d_agile) {
            score += 2 * (sum * back).real() - moved * moved / (2 * variance) -
                     std::log1p(information * variance) / 2;
        }
        ops::multiply(d_ramp, d_offsets.data(), 1, d_ramp.data());
        const std::complex<double> moment =
            ops::correlate(evidence.products[symbol], d_ramp.data());
        slope.correct(symbol,
                      2 * (moment * back).imag() / (information * d_spread),
                      1 / (information * d_spread));
    }
    phase.step();
    return measured;
}

void CarrierPath::improve(const Evidence& evidence)
{
    std::fill(d_ramp.begin(), d_ramp.end(), 1);
    LineFit slope;
    for (std::size_t symbol = 0; symbol < d_measured.size(); symbol++) {
        const Span<const Complex> products = evidence.products[symbol];
        const double energy = evidence.energies[symbol] + 1e-9;
        const double error = ops::correlate(products, d_ramp.data()).imag() / energy;
        d_measured[symbol] = { d_phases[symbol] + std::clamp(error, -3.0, 3.0), 2 * energy };
        slope.add(symbol, ops::correlate(products, d_offsets.data()).imag(), energy * d_spread);
    }
    PhaseFilter::smooth(d_motion, d_measured, d_phases);
    const double deviation = (d_agile ? loose_clock : 1) * d_grid.slope_rate_deviation();
    const double prior = 1 / (2 * deviation * deviation);
    const double change =
        (slope.covariance() - prior * d_slope_rate) / (slope.variance() + prior);
    d_slope_rate += change;
    d_slope += slope.mean() - change * slope.centre();
}

void CarrierPath::retune(Rows<Complex> cells) const
{
    const std::size_t length = d_grid.fft_len;
    // The FFT's window began about midway through the prefix, whose samples come last in it.
    const std::size_t advance = d_grid.cp_len / 2;
    InverseFft to_samples(length);
    ForwardFft to_carriers(length);
    std::fill(to_samples.input().begin(), to_samples.input().end(), 0);
    std::vector<Complex> wave(length);
    for (std::size_t antenna = 0; antenna < cells.rows(); antenna++) {
        scramble(cells[antenna]);
        for (std::size_t symbol = 0; symbol < d_phases.size(); symbol++) {
            const std::size_t before = symbol - (symbol > 0 ? 1 : 0);
            const std::size_t after = std::min(symbol + 1, d_phases.size() - 1);
            const double step =
                (d_phases[before] - d_phases[after]) / ((after - before) * d_grid.symbol_len());
            ops::fill_phasors(-step * (length - 1) / 2, step, wave);
            std::rotate(wave.begin(), wave.begin() + advance, wave.end());
            Complex* const carriers = &cells[antenna][symbol * d_grid.carriers];
            d_grid.scatter(carriers, to_samples.input().data());
            ops::multiply(
                to_samples.execute(), wave.data(), 1.F / length, to_carriers.input().data());
            d_grid.gather(to_carriers.execute().data(), carriers);
        }
        descramble(cells[antenna]);
    }
}

void CarrierPath::straighten(Rows<const Complex> cells, Rows<Complex> out)
{
    const std::size_t carriers = d_grid.carriers;
    for (std::size_t symbol = 0; symbol < d_phases.size(); symbol++) {
        const double slope = d_slope + symbol * d_slope_rate;
        d_grid.fill_ramp(slope * d_centre - d_phases[symbol], -slope, d_ramp);
        for (std::size_t antenna = 0; antenna < cells.rows(); antenna++) {
            ops::multiply(d_ramp,
                          &cells[antenna][symbol * carriers],
                          1,
                          &out[antenna][symbol * carriers]);
        }
    }
}

} // namespace gr::boss
