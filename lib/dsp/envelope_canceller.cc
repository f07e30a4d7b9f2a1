// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/envelope_canceller.h"

#include "dsp/power_ops.h"
#include "dsp/vector_ops.h"

#include <cmath>
#include <limits>

namespace gr::boss {
namespace {

//! Within a run, noise 15 dB down keeps every power above this share of the highest.
constexpr float least_share = 1.F / 6;
//! A hard-limited burst has a constant envelope too, but a third of its steps of phase jump by
//! over 90°. This many lags of it show so few jumps once in 10^5 times.
constexpr std::size_t least_lags = 48;
constexpr float most_jumps = 0.05F;
//! Steps of ±70°, which are about to count as jumps.
constexpr float least_correlation = 0.35F;
//! The variance of the steps, in radians. With less, a notch costs under 3 dB.
constexpr float least_spread = 0.02F;
//! Whatever rides on a tone changes its phase and its magnitude alike; FM changes only one.
constexpr float least_phase_excess = 1.6F;
//! Over those two, to begin a run. One that changed over to the notch midway would leave an
//! edge, as wide as the band.
constexpr float starting_factor = 2;

} // namespace

EnvelopeCanceller::EnvelopeCanceller(double kept_width)
    : d_lag(std::max(1.0, std::round(1 / kept_width)))
{
    reset();
}

void EnvelopeCanceller::reset()
{
    d_done = std::numeric_limits<std::int64_t>::min();
    d_cancelled.clear();
}

bool EnvelopeCanceller::find(const Histories& histories, std::int64_t first, std::int64_t end)
{
    first = std::max(first, d_done);
    const std::size_t least_run = least_lags * d_lag;
    if (first >= end ||
        (first != d_done && (first + static_cast<std::int64_t>(least_run) > end ||
                             !may_be_wide_fm(histories, first, end - first))) ||
        !find_run(histories, first, end - first)) {
        return false;
    }
    combine(histories);
    // The last of a long run may be too short to be tested.
    return d_run.size() < least_run ? d_run_first == d_done : is_wide_fm();
}

//! Only saves time: noise, bursts and tones fail this already.
bool EnvelopeCanceller::may_be_wide_fm(const Histories& histories,
                                       std::int64_t first,
                                       std::size_t count) const
{
    Complex correlation;
    float energy = 0;
    for (const SampleHistory& history : histories) {
        const Span<const Complex> samples = history.view(first, count);
        correlation += ops::correlate(samples.subspan(d_lag), samples.data());
        energy += ops::energy(samples.subspan(d_lag));
    }
    const float share = std::abs(correlation) / energy;
    return share > least_correlation && share < 1 - starting_factor * least_spread / 2;
}

//! Whether the loud samples are all in a row.
bool EnvelopeCanceller::find_run(const Histories& histories,
                                 std::int64_t first,
                                 std::size_t count)
{
    d_powers.assign(count, 0);
    d_ones.resize(std::max(d_ones.size(), count), 1);
    float peak = 0;
    for (const SampleHistory& history : histories) {
        peak = ops::add_weighted_powers(
            history.view(first, count), d_ones.data(), d_powers.data());
    }
    const Span<const float> powers = d_powers;
    const float limit = least_share * peak;
    const std::size_t start = ops::first_above(powers, limit);
    const std::size_t loud = ops::count_above(powers, limit);
    if (loud == 0 || ops::count_above(powers.subspan(start, loud), limit) < loud) {
        return false;
    }
    d_run_first = first + start;
    d_run.assign(loud, 0);
    return true;
}

void EnvelopeCanceller::combine(const Histories& histories)
{
    d_antennas = histories.size();
    const auto run_of = [&](const SampleHistory& history) {
        return history.view(d_run_first, d_run.size());
    };
    const auto is_weaker = [&](const SampleHistory& one, const SampleHistory& other) {
        return ops::energy(run_of(one)) < ops::energy(run_of(other));
    };
    const Span<const Complex> strongest =
        run_of(*std::max_element(histories.begin(), histories.end(), is_weaker));
    // A power of 1 on that antenna keeps the fourth powers below finite.
    const float energy = ops::energy(strongest);
    const float scale = std::sqrt(d_run.size() / energy);
    for (const SampleHistory& history : histories) {
        const Complex gain = ops::correlate(strongest, run_of(history).data()) / energy;
        ops::add_scaled(run_of(history), gain * scale, d_run.data());
    }
}

bool EnvelopeCanceller::is_wide_fm() const
{
    const Span<const Complex> later = Span<const Complex>(d_run).subspan(d_lag);
    const Complex mean_step = std::polar(1.F, std::arg(ops::correlate(later, d_run.data())));
    float of_phase = 0;
    float of_magnitude = 0;
    std::size_t jumps = 0;
    for (std::size_t i = 0; i < later.size(); i++) {
        const Complex step = later[i] * std::conj(d_run[i] * mean_step);
        const float growth = (std::norm(later[i]) - std::norm(d_run[i])) / 2;
        of_phase += step.imag() * step.imag();
        of_magnitude += growth * growth;
        jumps += step.real() < 0 ? 1 : 0;
    }
    const float energy = ops::energy(later);
    const float factor = d_run_first == d_done ? 1 : starting_factor;
    // One-bit samples all have the same magnitude, and nothing would be left of them.
    return jumps < most_jumps * later.size() && of_magnitude > 1e-9F * of_phase &&
           of_phase > factor * least_phase_excess * of_magnitude &&
           of_phase - of_magnitude > factor * least_spread * energy * energy / later.size();
}

std::pair<std::int64_t, std::int64_t> EnvelopeCanceller::cancel(Histories& histories)
{
    for (Complex& value : d_run) {
        value /= std::sqrt(std::norm(value)) + 1e-9F;
    }
    for (SampleHistory& history : histories) {
        const Span<Complex> samples = history.edit(d_run_first, d_run.size());
        const Complex gain = ops::correlate(samples, d_run.data()) / ops::energy(d_run);
        ops::add_scaled(d_run, -gain, samples.data());
    }
    d_done = d_run_first + d_run.size();
    d_cancelled.add(d_run_first, d_done);
    return { d_run_first, d_done };
}

} // namespace gr::boss
