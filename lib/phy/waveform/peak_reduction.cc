// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/waveform/peak_reduction.h"

#include "dsp/kaiser_window.h"
#include "dsp/peak_ops.h"
#include "phy/waveform/pulse_shape.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>

namespace gr::boss {
namespace {

using Taps = PeakLimiter::Taps;

//! Up to this limit, so many samples are too large that rough passes over all of them pay.
constexpr double densest_papr_db = 3;

std::size_t whole_length(double taps)
{
    return ops::tap_multiple * std::lround(std::ceil(taps / ops::tap_multiple - 1e-9));
}

//! The phases come in bit-reversed order, so that each lies far from those just before it.
double phase_at(std::size_t index)
{
    return index == 0 ? 0 : (index % 2 + phase_at(index / 2)) / 2;
}

template <typename Response>
Taps sampled(std::size_t length, double phase, const Response& response)
{
    Taps taps(length);
    for (std::size_t k = 0; k < length; k++) {
        taps[k] = response(phase + length / 2.0 - 1 - k);
    }
    return taps;
}

//! A sinc under a Kaiser window: 50 dB down from 1.5 / length past the cutoff.
Taps low_pass(std::size_t length, double cutoff, double phase, double beta = 4.5)
{
    const KaiserWindow window(beta, length, 9);
    const std::complex<double> turn = std::polar(1.0, -2 * M_PI * cutoff);
    std::complex<double> phasor = std::polar(1.0, 2 * M_PI * cutoff * (phase + length / 2.0));
    return sampled(length, phase, [&](double time) {
        phasor *= turn;
        const double sinc = time == 0 ? 2 * cutoff : phasor.imag() / (M_PI * time);
        return sinc * window(time);
    });
}

Taps convolved(const Taps& a, const Taps& b)
{
    Taps result(a.size() + b.size());
    for (std::size_t i = 0; i < a.size(); i++) {
        for (std::size_t k = 0; k < b.size(); k++) {
            result[i + k + 1] += a[i] * b[k];
        }
    }
    return result;
}

//! The outer edge of the highest carrier, in cycles per OFDM sample.
double band_edge(const LinkSettings& settings)
{
    return (settings.carriers + 1.0) / (2 * settings.fft_len);
}

//! The length of a low-pass whose transition fits into `room`, and into a quarter of the band,
//! so that the bandwidth stays. Only carriers within 1% of half the rate would need more than
//! the limit.
std::size_t low_pass_length(double edge, double room)
{
    return whole_length(std::min(3 / std::min(room, edge / 4), 256.0));
}

//! Replaces the low-pass with a shorter one. The passes' numbers were fitted together, for the
//! lowest peaks at a loss of 0.03 dB; `gr_boss bench transmitter` shows the loss and the speed.
void add_passes(PeakLimiter::Settings& settings, double edge)
{
    struct Row {
        double phase;
        double reader_eighths; //!< of the exact filters' length
        float level;
        float step;
    };
    constexpr std::array<Row, 4> rows = { { { 0.5, 1, 0.91F, 1.08F },
                                            { 0, 0, 0.885F, 1.23F },
                                            { 0.32, 2, 0.875F, 1.21F },
                                            { 0.68, 3, 0.875F, 1.2F } } };
    const double eighth = settings.low_pass.size() / 8.0;
    const auto confined = [&](std::size_t length, double room, double phase, double beta) {
        const double cutoff = std::min(edge + 0.17 / eighth, 0.5 - room / length);
        return low_pass(length, cutoff, phase, beta);
    };
    // The first pass clips the samples themselves.
    settings.passes.push_back({ {}, { 0, 0, -0.93F, 0 }, 1.19F });
    settings.low_pass = confined(whole_length(6 * eighth), 1.78, 0, 4);
    for (const Row& row : rows) {
        Taps pulse = confined(whole_length(3 * eighth), 0.91, 1 - row.phase, 2.3);
        for (float& tap : pulse) {
            tap *= -row.step;
        }
        const Taps reader =
            low_pass(whole_length(row.reader_eighths * eighth), 0.5, row.phase, 2);
        settings.passes.push_back({ reader, pulse, row.level });
    }
    const Taps between = low_pass(8, 0.5, 0.5, 6);
    settings.quarter_reader = { between[1], between[3], between[5], between[7] };
}

PeakLimiter::Settings unshaped(const LinkSettings& link)
{
    const double edge = band_edge(link);
    const std::size_t length = low_pass_length(edge, 0.5 - edge);
    // No finite reader is right at half the rate, so the burst must hold nothing there.
    const double cutoff = std::min(edge + 1.0 / length, 0.5 - 2.1 / length);

    PeakLimiter::Settings settings{};
    settings.low_pass = low_pass(length, cutoff, 0);
    settings.phases.push_back({ {}, {}, settings.low_pass });
    for (const double phase : { 0.5, 0.25, 0.75 }) {
        // The burst's abrupt ends do reach half the rate, and ring for long.
        settings.phases.push_back({ low_pass(length, 0.5, phase),
                                    low_pass(4 * length, 0.5, phase),
                                    low_pass(length, cutoff, phase) });
    }
    if (link.papr_db.value_or(INFINITY) <= densest_papr_db) {
        add_passes(settings, edge);
    }
    settings.tail = 2;
    settings.step = 1;
    // The rest of full scale is left for the ripple of the filters that read the waveform.
    settings.ceiling = 0.995F;
    return settings;
}

PeakLimiter::Settings shaped(const LinkSettings& link)
{
    constexpr std::size_t phases = 16;
    const PulseShape pulse(link);
    const double edge = band_edge(link);
    const std::size_t length = low_pass_length(edge, 0.5);
    const double cutoff = std::min(edge + 1.0 / length, 0.5);

    PeakLimiter::Settings settings{};
    settings.low_pass = low_pass(length, cutoff, 0);
    for (std::size_t i = 0; i < phases; i++) {
        const Taps reader =
            sampled(whole_length(2 * pulse.half_span() + 2), phase_at(i), pulse);
        settings.phases.push_back(
            { reader, {}, cutoff < 0.5 ? convolved(reader, settings.low_pass) : reader });
    }
    settings.tail = pulse.half_span();
    // Between the samples, the pulse passes half the rate with up to twice the power.
    settings.step = 0.5F;
    // Midway between two phases, a waveform of this bandwidth rises by at most the cosine. The
    // rest is left for the steps at the pulse's ends.
    settings.ceiling = 0.995 * std::cos(M_PI * (1 + link.rolloff) / (2 * phases));
    return settings;
}

} // namespace

PeakLimiter::Settings limiter_settings(const Link& link)
{
    const LinkSettings& settings = link.settings();
    PeakLimiter::Settings limiter =
        PulseShape(settings).active() ? shaped(settings) : unshaped(settings);
    limiter.mean_power = link.mean_power();
    return limiter;
}

} // namespace gr::boss
