// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/channel/chip_channel.h"

#include "dsp/line_fit.h"
#include "dsp/phasors.h"
#include "dsp/power_ops.h"
#include "dsp/vector_ops.h"

#include <array>
#include <numeric>

namespace gr::boss {
namespace {

using msk::symbol_chips;
using ChipSymbol = std::array<Complex, symbol_chips>;

//! The chip clock may run this many chips ahead or behind in a frame.
constexpr std::size_t max_chip_slip = 64;
constexpr std::size_t chip_taps = 8;
constexpr std::size_t chip_margin = max_chip_slip + chip_taps;
constexpr int chip_fractions = 32;

//! The variances of the delay that the header leaves, and of its change in a symbol (60 ppm).
constexpr DriftFilter::Variances chip_clock{ 0.01, 3.7e-6 };

//! In a long, weak frame, one filter for all those clocks would slip by a chip once in 50
//! frames. Narrower ones therefore compete over its first symbols. They lie 55 ppm apart.
constexpr double tried_clock_step = 1.76e-3;
constexpr int tried_clocks_each_way = 2;
constexpr std::size_t clock_trial_symbols = 400;
constexpr float clock_trial_noise = 6; //!< over the signal, in a chip

//! While following the carrier, the neighbouring chips act as this much noise in each.
constexpr float least_following_noise = 0.5F;

//! Senders' filters differ, which leaves an error of this share of the signal.
constexpr float least_chip_noise = 0.005F;

//! The gains are means over the frame, unless one of these memories, in symbols, predicts the
//! symbols better by this many times their mean error.
constexpr float gain_memories[] = { 128, 32, 8 };
constexpr float least_memory_lead = 4;

//! Writes one symbol's chips as they were `delay` later, less a phase that is `phase` in the
//! middle and changes by `turn`. `chips` have the margin.
void read_chip_symbol(Span<const Complex> chips,
                      std::size_t symbol,
                      double delay,
                      double phase,
                      double turn,
                      Complex* out)
{
    // The chips lie close enough for a windowed sinc, which loses 0.1 dB at worst.
    static const auto filters = [] {
        std::array<std::array<float, chip_taps>, chip_fractions> all{};
        for (int fraction = 0; fraction < chip_fractions; fraction++) {
            for (std::size_t k = 0; k < chip_taps; k++) {
                const double x =
                    M_PI * (k + 1.0 - chip_taps / 2.0 - 1.0 * fraction / chip_fractions);
                all[fraction][k] = x == 0 ? 1 : std::sin(x) / x * std::cos(x / chip_taps);
            }
        }
        return all;
    }();
    const double slip = std::abs(delay) < max_chip_slip ? delay : 0;
    const auto steps = std::size_t(std::lrint((chip_margin + slip) * chip_fractions));
    const std::size_t first =
        symbol * symbol_chips + steps / chip_fractions + 1 - chip_taps / 2;
    std::fill_n(out, symbol_chips, 0);
    for (std::size_t k = 0; k < chip_taps; k++) {
        ops::add_scaled(
            chips.subspan(first + k, symbol_chips), filters[steps % chip_fractions][k], out);
    }
    ChipSymbol ramp;
    ops::fill_phasors(turn / 2 - phase, -turn / symbol_chips, ramp);
    ops::multiply(ramp, out, 1, out);
}

//! Within 0.025.
float rough_tanh(float x)
{
    x = std::clamp(x, -3.F, 3.F);
    return x * (27 + x * x) / (27 + 9 * x * x);
}

//! Gives each value that is still 0 the mean that its own chip suggests.
void decide_softly(Span<const Complex> chips, float gain_over_noise, Complex* values)
{
    for (std::size_t i = 0; i < chips.size(); i += 2) {
        if (values[i] == Complex()) {
            values[i] = { rough_tanh(2 * gain_over_noise * chips[i].real()), 0 };
            values[i + 1] = { 0, rough_tanh(2 * gain_over_noise * chips[i + 1].imag()) };
        }
    }
}

//! The chips have a gain of 1. Squaring takes the unknown signs out of them, and is the best
//! use of a weak chip.
ChipPath::Evidence
phase_evidence(const ChipSymbol& chips, const Complex* values, float noise, float weight)
{
    Complex squared;
    float unknown = 0;
    for (std::size_t i = 0; i < symbol_chips; i += 2) {
        if (values[i] == Complex()) {
            squared += chips[i] * chips[i] - chips[i + 1] * chips[i + 1];
            unknown += 2;
        }
    }
    const float snr = weight / noise;
    const float softness = 1 / (1 + 2 * snr);
    const float contrast = 1 - 2 * msk::first_overlap * msk::first_overlap;
    return { ops::correlate(chips, values) / noise,
             squared * (softness / (noise * noise)),
             2 * snr * (symbol_chips - unknown + 2 * softness * snr * contrast * unknown) +
                 1e-9 };
}

} // namespace

void ChipChannel::start(const ReceivedFrame& frame, Span<const Complex> known)
{
    const std::size_t antennas = frame.cells.rows();
    const std::size_t length = frame.cells.length();
    d_received.resize(antennas, length + 2 * chip_margin);
    d_received.zero();
    d_weights.resize(length / symbol_chips);
    for (std::size_t symbol = 0; symbol < symbols(); symbol++) {
        d_weights[symbol] = frame.weights.empty() ? 1 : frame.weights[symbol * symbol_chips];
    }

    const Span<const Complex> opening = frame.plan.opening().values;
    const CellLevels levels = d_sounder.measure(frame.cells, opening).levels;
    d_opening_snr = levels.signal / levels.noise;
    d_noise = std::max(2 * levels.noise, least_chip_noise * levels.signal);
    d_gains.resize(antennas, symbols());
    for (std::size_t antenna = 0; antenna < antennas; antenna++) {
        std::copy_n(frame.cells[antenna].data(), length, &d_received[antenna][chip_margin]);
        std::fill_n(d_gains[antenna].data(), symbols(), d_sounder.gain(antenna));
    }

    msk::values_of(known, d_values);
    d_opening_symbols = double(opening.size()) / msk::symbol_cells;
    find_path(d_sounder.combine(d_received.view()),
              std::clamp(d_noise / levels.signal, least_following_noise, 1e6F));
    straighten();
    for (std::size_t symbol = 0, first = 0; symbol < symbols();
         symbol++, first += symbol_chips) {
        decide_softly(
            { &d_combined[first], symbol_chips }, d_levels[symbol] / d_noise, &d_values[first]);
    }
    improve();
}

//! Finds the carrier and the clock. `chips` have a gain of 1.
void ChipChannel::find_path(Span<const Complex> chips, float noise)
{
    DriftFilter clock;
    clock.start(d_opening_symbols / 2, chip_clock, { 0, 0 });
    if (symbols() > clock_trial_symbols / 2 && noise > clock_trial_noise) {
        double best = -HUGE_VAL;
        for (int step = -tried_clocks_each_way; step <= tried_clocks_each_way; step++) {
            DriftFilter tried;
            tried.start(d_opening_symbols / 2,
                        { chip_clock.value / 2, tried_clock_step * tried_clock_step / 6 },
                        { 0, 0 });
            tried.set_rate(step * tried_clock_step);
            DriftFilter moving = tried;
            follow(chips, noise, std::min(symbols(), clock_trial_symbols), moving);
            if (const double score = d_path.score() - step * step / 2.0; score > best) {
                best = score;
                clock = tried;
            }
        }
    }
    follow(chips, noise, symbols(), clock);
    d_path.finish();
    d_delay = clock.value_at(0);
    d_delay_rate = clock.rate();
}

//! Takes the path and the clock through the first `count` symbols.
void ChipChannel::follow(Span<const Complex> chips,
                         float noise,
                         std::size_t count,
                         DriftFilter& clock)
{
    d_path.start(d_opening_symbols);
    ChipSymbol read;
    ChipSymbol values;
    for (std::size_t symbol = 0; symbol < count; symbol++) {
        std::copy_n(&d_values[symbol * symbol_chips], symbol_chips, values.begin());
        read_chip_symbol(chips, symbol, clock.value_at(symbol), 0, d_path.turn(), read.data());
        const double phase =
            d_path.follow(phase_evidence(read, values.data(), noise, d_weights[symbol]));

        const Complex back = std::polar(1.F, -wrapped(phase));
        for (Complex& chip : read) {
            chip *= back;
        }
        // The energy is the one expected, since a symbol's own would depend on its noise.
        const float unknown = std::count(values.begin(), values.end(), Complex());
        const float energy = d_weights[symbol] * (symbol_chips - unknown * noise / (noise + 2));
        decide_softly(read, 1 / noise, values.data());
        clock.correct(symbol,
                      msk::timing_error(read, values.data()) / (energy + 1e-6F),
                      noise / ((energy + 1e-6F) * msk::timing_slope * msk::timing_slope));
    }
}

void ChipChannel::straighten()
{
    const std::vector<double>& phases = d_path.phases();
    d_chips.resize(d_received.rows(), symbols() * symbol_chips);
    d_combined.assign(d_chips.length(), 0);
    d_levels.resize(symbols());
    for (std::size_t symbol = 0, first = 0; symbol < symbols();
         symbol++, first += symbol_chips) {
        const std::size_t from = symbol - std::min<std::size_t>(symbol, 4);
        const std::size_t to = std::min(symbol + 4, symbols() - 1);
        const double turn = (phases[to] - phases[from]) / (to - from);
        float signal = 1e-30F;
        for (std::size_t antenna = 0; antenna < d_chips.rows(); antenna++) {
            signal += power(d_gains[antenna][symbol]);
        }
        d_levels[symbol] = std::sqrt(signal);
        for (std::size_t antenna = 0; antenna < d_chips.rows(); antenna++) {
            const Span<Complex> chips = d_chips[antenna].subspan(first, symbol_chips);
            read_chip_symbol(d_received[antenna],
                             symbol,
                             delay_at(symbol),
                             phases[symbol],
                             turn,
                             chips.data());
            ops::add_scaled(chips,
                            std::conj(d_gains[antenna][symbol]) / d_levels[symbol],
                            &d_combined[first]);
        }
    }
}

void ChipChannel::refine(Span<const Complex> expected, Span<const float> /*variances*/)
{
    msk::values_of(expected, d_values);
    improve();
}

//! Takes one step toward the likeliest phases, clock, gains and noise, given d_values.
void ChipChannel::improve()
{
    d_phase_errors.resize(symbols());
    d_gain_weights.resize(symbols());
    d_gain_sums.resize(d_chips.rows(), symbols());
    const float decided_share = ops::energy(d_values) / d_values.size();
    LineFit delay;
    double rest = 0;
    for (std::size_t symbol = 0, first = 0; symbol < symbols();
         symbol++, first += symbol_chips) {
        const Span<const Complex> chips(&d_combined[first], symbol_chips);
        const Span<const Complex> values(&d_values[first], symbol_chips);
        const float level = d_levels[symbol];
        const float all = d_weights[symbol] * symbol_chips;
        const float decided = d_weights[symbol] * (ops::energy(values) + 4 * decided_share) *
                                  symbol_chips / (symbol_chips + 4) +
                              1e-6F;
        const float snr =
            level * level / std::max(d_noise, least_following_noise / 4 * level * level);

        const Complex sum = ops::correlate(chips, values.data()) / level;
        d_phase_errors[symbol] = { std::clamp(sum.imag() / decided, -8.F, 8.F),
                                   2 * snr * decided };
        const float precision = snr * msk::timing_slope * msk::timing_slope;
        delay.add(symbol,
                  precision * msk::timing_error(chips, values.data()) / level,
                  precision * decided);

        float along = 0;
        for (std::size_t i = 0; i < symbol_chips; i += 2) {
            along +=
                chips[i].real() * chips[i].real() + chips[i + 1].imag() * chips[i + 1].imag();
        }
        rest += along / d_weights[symbol] + level * level * (all - 2 * sum.real());

        // With `decided` alone as the weight, the step would overshoot where little is decided.
        d_gain_weights[symbol] = decided + (all - decided) / 4;
        for (std::size_t antenna = 0; antenna < d_chips.rows(); antenna++) {
            d_gain_sums[antenna][symbol] =
                ops::correlate(d_chips[antenna].subspan(first, symbol_chips), values.data()) +
                (d_gain_weights[symbol] - all) * d_gains[antenna][symbol];
        }
    }
    const float signal = mean_snr() * d_noise / 2;
    d_noise = std::max<float>(2 * rest / d_combined.size(), least_chip_noise * signal) + 1e-30F;

    const double prior = 1 / chip_clock.rate;
    const double change =
        (delay.covariance() - prior * d_delay_rate) / (delay.variance() + prior);
    d_delay_rate += change;
    d_delay += delay.mean() - change * delay.centre();

    // The gains must not take up what the path has just taken.
    const std::vector<double> before = d_path.phases();
    d_path.improve(d_phase_errors);
    for (std::size_t symbol = 0; symbol < symbols(); symbol++) {
        const Complex back = std::polar(1.F, wrapped(before[symbol] - d_path.phases()[symbol]));
        for (std::size_t antenna = 0; antenna < d_chips.rows(); antenna++) {
            d_gain_sums[antenna][symbol] *= back;
        }
    }
    smooth_gains();
    straighten();
}

//! Tries each memory, by how well the other symbols then predict each one.
void ChipChannel::smooth_gains()
{
    std::vector<float> weights(symbols());
    const auto add_up_others = [&](const auto* values, auto* sums, float kept) {
        std::decay_t<decltype(*values)> sum = 0;
        for (std::size_t symbol = 0; symbol < symbols();
             sum = kept * (sum + values[symbol++])) {
            sums[symbol] = sum;
        }
        sum = 0;
        for (std::size_t symbol = symbols(); symbol-- > 0;
             sum = kept * (sum + values[symbol])) {
            sums[symbol] += sum;
        }
    };
    const auto smooth = [&](float kept) {
        d_smoothed.resize(d_gains.rows(), symbols());
        add_up_others(d_gain_weights.data(), weights.data(), kept);
        double error = 0;
        for (std::size_t antenna = 0; antenna < d_gains.rows(); antenna++) {
            const Span<const Complex> own = d_gain_sums[antenna];
            const Span<Complex> others = d_smoothed[antenna];
            add_up_others(own.data(), others.data(), kept);
            for (std::size_t i = 0; i < symbols(); i++) {
                const float weight = d_gain_weights[i];
                error += weight * power(own[i] / weight - others[i] / weights[i]);
                others[i] = (others[i] + own[i]) / (weights[i] + weight);
            }
        }
        return error;
    };
    double least = smooth(1) * (1 - least_memory_lead / (symbols() * d_gains.rows()));
    std::swap(d_gains, d_smoothed);
    for (const float memory : gain_memories) {
        if (const double error = smooth(1 - 1 / memory); error < least) {
            least = error;
            std::swap(d_gains, d_smoothed);
        }
    }
}

void ChipChannel::match(Span<Complex> out, Span<float> /*precisions*/) const
{
    msk::cells_of(d_combined, out);
    for (std::size_t symbol = 0; symbol < symbols(); symbol++) {
        ops::scale(out.subspan(symbol * msk::symbol_cells, msk::symbol_cells),
                   2 * d_levels[symbol] / d_noise);
    }
}

float ChipChannel::mean_snr() const
{
    return 2 * std::inner_product(d_levels.begin(), d_levels.end(), d_levels.begin(), 0.F) /
           (symbols() * d_noise);
}

ChannelState ChipChannel::measure(Span<const Complex> last_values)
{
    std::vector<Complex> cells(d_combined.size() / 2 - last_values.size());
    const std::size_t first = 2 * cells.size();
    cells.insert(cells.end(), last_values.begin(), last_values.end());
    msk::values_of(cells, d_values);

    // The frame's end may have been cut a little short.
    const Span<const Complex> values(&d_values[first],
                                     2 * last_values.size() - symbol_chips / 2);
    const auto [level, noise] =
        msk::fit(Span<const Complex>(d_combined).subspan(first), values);
    const std::vector<double>& phases = d_path.phases();
    const auto rotation = Complex(phasor(phases.front()));
    d_last_gains.resize(d_chips.rows(), msk::symbol_cells);
    for (std::size_t antenna = 0; antenna < d_chips.rows(); antenna++) {
        const Complex sum =
            ops::correlate(d_chips[antenna].subspan(first, values.size()), values.data());
        std::fill_n(d_last_gains[antenna].data(),
                    msk::symbol_cells,
                    sum * rotation / float(values.size()));
    }
    return { d_last_gains.view(),
             { power(level), noise / 2 },
             (phases.back() - phases.front()) / (symbols() - 1) };
}

} // namespace gr::boss
