// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/channel/chip_path.h"

#include "dsp/phasors.h"

#include <algorithm>

namespace gr::boss {
namespace {

// Time is in symbols. At 125 kchip/s, a drift of 0.001 rad/symbol² is 2.4 kHz/s.

//! What each symbol adds to the phase's variance, and the log of how likely that is. A
//! modulation index that is off makes the phase a random walk: these suit 0, 0.3, 0.8 and 2%.
struct Walk {
    double variance;
    double score;
};
constexpr Walk walks[] = { { 1e-5, 0 }, { 7e-4, -1.5 }, { 5e-3, -3 }, { 3e-2, -5 } };
//! A transmitter that drifts is taken to be 0.5% off as well.
constexpr double drifting_walk = 2e-3;

//! Near sensitivity, the opening leaves this error of frequency, times its symbols. One filter
//! for all of that would often lock to the wrong sign, so several share it.
constexpr double opening_turn_deviation = 0.3;
constexpr int slopes_each_way = 3;

//! A satellite's drift stays, and that of a transmitter that settles dies away.
constexpr double lasting_drifts[] = { 1, 0.99, 0.97 };
constexpr double finest_drift = 4e-4;
constexpr double drift_ratio = 1.3; //!< between the larger drifts that are tried
constexpr double largest_drift = 0.025;

//! A hypothesis is dropped once it is this many nats behind the best.
constexpr double dropping_lag = 14;

double likelihood_of(const PhaseFilter::Motion& motion,
                     const std::vector<PhaseFilter::Measurement>& measurements)
{
    PhaseFilter filter(motion);
    double sum = 0;
    for (const PhaseFilter::Measurement& measured : measurements) {
        const double spread = 1 + measured.information * filter.variance();
        const double error = measured.phase - filter.phase();
        sum -= (error * error * measured.information / spread + std::log(spread)) / 2;
        filter.correct(measured);
        filter.step();
    }
    return sum;
}

} // namespace

void ChipPath::start(double opening_symbols)
{
    d_evidence.clear();
    d_hypotheses.clear();
    const double middle = (opening_symbols - 1) / 2;
    const auto add = [&](const PhaseFilter::Motion& motion, double slope, double score) {
        const double bend = motion.drift * middle;
        d_hypotheses.push_back(
            { PhaseFilter(motion), (bend / 3 - slope) * middle, slope - bend, score });
    };
    const double step = opening_turn_deviation / opening_symbols;
    const double any_slope = 4 * step * step;

    if (d_agile) {
        for (const double kept : lasting_drifts) {
            double drift = finest_drift;
            while (drift < largest_drift) {
                const double spacing = std::max(finest_drift, drift * (drift_ratio - 1));
                // What settles may leave a drift that stays.
                const double wander = 1e-11 + (1 - kept) * (drift * drift / 100 + 5e-7);
                for (const double signed_drift : { -drift, drift }) {
                    add({ signed_drift,
                          kept,
                          { 0.3, any_slope, spacing * spacing / 2 },
                          { drifting_walk, 1e-8, wander } },
                        0,
                        0);
                }
                drift += spacing;
            }
        }
        return;
    }
    for (int i = -slopes_each_way; i <= slopes_each_way; i++) {
        add({ 0, 1, { 0.3, step * step / 4, 1e-11 }, { walks[0].variance, 1e-9, 0 } },
            i * step,
            -i * i / 8.0);
    }
    for (const Walk& walk : { walks[1], walks[2], walks[3] }) {
        add({ 0, 1, { 0.3, any_slope, 1e-10 }, { walk.variance, 1e-8, 0 } }, 0, walk.score);
    }
    add({ 0, 1, { 0.3, any_slope, 1e-6 }, { drifting_walk, 1e-8, 1e-11 } }, 0, -3);
    add({ 0, 0.99, { 0.3, 0.01, 2e-5 }, { drifting_walk, 1e-7, 1e-8 } }, 0, -4);
    add({ 0, 0.97, { 0.3, 0.1, 3e-4 }, { walks[2].variance, 1e-4, 1e-6 } }, 0, -5);
}

PhaseFilter::Measurement ChipPath::Hypothesis::follow(const Evidence& evidence,
                                                      std::size_t symbol)
{
    const double before = filter.phase();
    const double variance = filter.variance();
    const std::complex<double> back = std::polar(1.F, -wrapped(line(symbol) + before));
    const std::complex<double> known = evidence.known * back;
    const std::complex<double> squared = evidence.squared * back * back;
    const PhaseFilter::Measurement measured{
        before + 2 * (known + squared).imag() / evidence.information, evidence.information
    };
    filter.correct(measured);

    const double moved = filter.phase() - before;
    const std::complex<double> further = std::polar(1.F, float(-moved));
    score += ((2.0 * known + squared * further) * further).real() -
             moved * moved / (2 * variance) -
             std::log(float(1 + evidence.information * variance)) / 2;
    last_phase = line(symbol) + filter.phase();
    filter.step();
    return measured;
}

double ChipPath::turn() const
{
    const Hypothesis& best = d_hypotheses[0];
    return d_evidence.empty()
               ? 0
               : best.line(d_evidence.size()) + best.filter.phase() - best.last_phase;
}

double ChipPath::follow(const Evidence& evidence)
{
    for (Hypothesis& hypothesis : d_hypotheses) {
        hypothesis.follow(evidence, d_evidence.size());
    }
    d_evidence.push_back(evidence);

    const auto first = d_hypotheses.begin();
    std::iter_swap(
        first, std::max_element(first, d_hypotheses.end(), [](const auto& a, const auto& b) {
            return a.score < b.score;
        }));
    // A filter that expects more of the carrier pays for that at first, and is kept longer.
    const auto lags = [&](const Hypothesis& other) {
        const bool spare = !d_agile && other.filter.motion().variances[2] > 1e-11;
        return !spare && !(other.score > first->score - dropping_lag);
    };
    d_hypotheses.erase(std::remove_if(first + 1, d_hypotheses.end(), lags), d_hypotheses.end());
    return first->last_phase;
}

void ChipPath::finish()
{
    Hypothesis& best = d_hypotheses[0];
    d_motion = best.filter.motion();
    best.filter = PhaseFilter(d_motion);
    d_measured.resize(d_evidence.size());
    for (std::size_t symbol = 0; symbol < d_measured.size(); symbol++) {
        d_measured[symbol] = best.follow(d_evidence[symbol], symbol);
    }
    smooth();
    // The filters no longer share the work, so this one may take any frequency.
    d_motion.variances[1] *= 16;
}

void ChipPath::improve(const std::vector<PhaseFilter::Measurement>& errors)
{
    for (std::size_t symbol = 0; symbol < errors.size(); symbol++) {
        const double phase = d_phases[symbol] - d_hypotheses[0].line(symbol);
        d_measured[symbol] = { phase + errors[symbol].phase, errors[symbol].information };
    }
    double best = -HUGE_VAL;
    PhaseFilter::Motion tried = d_motion;
    for (const Walk& walk : walks) {
        tried.wander[0] = walk.variance;
        if (const double score = likelihood_of(tried, d_measured) + walk.score; score > best) {
            best = score;
            d_motion = tried;
        }
    }
    smooth();
}

void ChipPath::smooth()
{
    PhaseFilter::smooth(d_motion, d_measured, d_phases);
    for (std::size_t symbol = 0; symbol < d_phases.size(); symbol++) {
        d_phases[symbol] += d_hypotheses[0].line(symbol);
    }
}

} // namespace gr::boss
