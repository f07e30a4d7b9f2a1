// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/signal_fit.h"

#include "dsp/fft.h"
#include "dsp/phasors.h"
#include "dsp/power_ops.h"
#include "dsp/vector_ops.h"

#include <array>
#include <numeric>

namespace gr::boss {
namespace {

//! A term counts if it explains this many times the power of a sample, as noise does once
//! in 55.
constexpr float least_term = 4;
//! The offset is sought in the spectrum of this many parts of the signal, padded fourfold.
constexpr std::size_t offset_parts = 64;
//! The gain counts as constant over this many samples, and is a polynomial of this degree.
constexpr std::size_t gain_run = 32;
constexpr std::size_t gain_degree = 8;
//! A change of the filter shows only in a signal that is this many times as strong as the rest.
constexpr float least_moving_ratio = 4;
//! A tap that the chosen ones explain but for this share would only amplify rounding errors.
constexpr double least_new_share = 1e-4;

} // namespace

SignalFit::SignalFit(Span<const Complex> signal, Alignment guess, std::size_t reach)
    : d_signal(signal.begin(), signal.end()), d_alignment{ guess.start, 0 }, d_reach(reach)
{
    turn(guess.cfo);
}

void SignalFit::turn(double cfo)
{
    std::vector<Complex> wave(d_signal.size());
    ops::fill_phasors(0, two_pi * cfo, wave);
    ops::multiply(d_signal, wave.data(), 1, d_signal.data());
    d_alignment.cfo += cfo;
}

void SignalFit::refine_offset(const Histories& histories)
{
    const std::size_t part = (d_signal.size() + offset_parts - 1) / offset_parts;
    ForwardFft fft(4 * offset_parts);
    std::array<float, 4 * offset_parts> powers{};
    for (const SampleHistory& history : histories) {
        const Span<const Complex> stream = history.view(d_alignment.start, d_signal.size());
        std::fill(fft.input().begin(), fft.input().end(), 0);
        for (std::size_t first = 0; first < stream.size(); first += part) {
            fft.input()[first / part] = ops::correlate(
                stream.subspan(first, std::min(part, stream.size() - first)), &d_signal[first]);
        }
        ops::add_powers(fft.execute(), powers.data());
    }
    const std::size_t size = powers.size();
    const std::size_t bin = std::max_element(powers.begin(), powers.end()) - powers.begin();
    const auto magnitude = [&](std::size_t at) { return std::sqrt(powers[at % size]); };
    const double peak =
        bin + parabola_peak(magnitude(bin + size - 1), magnitude(bin), magnitude(bin + 1));
    turn(std::remainder(peak / size, 1.0) / part);
}

void SignalFit::subtract(Histories& histories)
{
    const std::size_t length = end() - first();
    if (d_fit.rows() == 0) {
        refine_offset(histories);
        const Span<const Complex> signal = d_signal;
        for (std::size_t lag = 0; lag <= 2 * d_reach; lag++) {
            d_autocorrelation.push_back(
                lag < signal.size() ? ops::correlate(signal.subspan(lag), signal.data()) : 0);
        }
        d_fit.resize(histories.size(), length);
        d_fit.zero();
    }
    std::vector<Complex> ramped;
    for (std::size_t antenna = 0; antenna < histories.size(); antenna++) {
        const Span<Complex> stream = histories[antenna].edit(first(), length);
        const Span<Complex> fit = d_fit[antenna];
        ops::add_scaled(fit, 1, stream.data());
        std::fill(fit.begin(), fit.end(), 0);
        fit_filter(stream, d_signal, 1, fit);
        fit_gain(stream, fit);
        if (ops::energy(fit) > least_moving_ratio * ops::energy(stream)) {
            ramped.resize(d_signal.size());
            const float step = 2.F / ramped.size();
            for (int i = 0; i < int(ramped.size()); i++) {
                ramped[i] = d_signal[i] * (i * step - 1);
            }
            fit_filter(stream, ramped, 1.F / 3, fit);
        }
    }
}

//! Orthogonal least squares: takes the tap that explains the most, as long as that counts. The
//! signal's autocorrelation is `energy_share` of the one that is kept.
std::vector<Complex> SignalFit::filter_for(Span<const Complex> stream,
                                           Span<const Complex> signal,
                                           float energy_share) const
{
    using Precise = std::complex<double>;
    const std::size_t taps = 2 * d_reach + 1;
    const double own = energy_share * d_autocorrelation[0].real();
    std::vector<Precise> matches(taps);
    for (std::size_t tap = 0; tap < taps; tap++) {
        matches[tap] = ops::correlate(stream.subspan(tap, signal.size()), signal.data());
    }
    // Each column is that of a Cholesky factor of the taps' inner products.
    std::vector<std::vector<Precise>> columns;
    std::vector<std::size_t> chosen;
    std::vector<Precise> weights;
    std::vector<double> unexplained(taps, own);
    for (double left = ops::energy(stream);;) {
        std::size_t best = 0;
        double gain = 0;
        for (std::size_t tap = 0; tap < taps; tap++) {
            const double energy = matches[tap].real() * matches[tap].real() +
                                  matches[tap].imag() * matches[tap].imag();
            if (unexplained[tap] > least_new_share * own && energy > gain * unexplained[tap]) {
                best = tap;
                gain = energy / unexplained[tap];
            }
        }
        left -= gain;
        if (!(gain > least_term * std::max(left, 0.0) / stream.size())) {
            break;
        }
        const double root = std::sqrt(unexplained[best]);
        std::vector<Precise> column(taps);
        weights.push_back(matches[best] / root);
        for (std::size_t tap = 0; tap < taps; tap++) {
            Precise product =
                energy_share * (tap >= best ? d_autocorrelation[tap - best]
                                            : std::conj(d_autocorrelation[best - tap]));
            for (const std::vector<Precise>& earlier : columns) {
                product -= earlier[tap] * std::conj(earlier[best]);
            }
            column[tap] = product / root;
            matches[tap] -= column[tap] * weights.back();
            unexplained[tap] -= (column[tap] * std::conj(column[tap])).real();
        }
        chosen.push_back(best);
        columns.push_back(std::move(column));
    }
    std::vector<Complex> filter(taps);
    for (std::size_t i = chosen.size(); i-- > 0;) {
        for (std::size_t later = i + 1; later < chosen.size(); later++) {
            weights[i] -= std::conj(columns[i][chosen[later]]) * weights[later];
        }
        weights[i] /= columns[i][chosen[i]].real();
        filter[chosen[i]] = Complex(weights[i]);
    }
    return filter;
}

void SignalFit::fit_filter(Span<Complex> stream,
                           Span<const Complex> signal,
                           float energy_share,
                           Span<Complex> fit)
{
    const std::vector<Complex> filter = filter_for(stream, signal, energy_share);
    ops::add_scaled(fit, 1, stream.data());
    for (std::size_t tap = 0; tap < filter.size(); tap++) {
        if (filter[tap] != Complex()) {
            ops::add_scaled(signal, filter[tap], &fit[tap]);
        }
        if (power(filter[tap]) > d_strongest_power) {
            d_strongest_power = power(filter[tap]);
            d_strongest = int(tap) - int(d_reach);
        }
    }
    ops::add_scaled(fit, -1, stream.data());
}

//! Legendre's polynomials are orthogonal, so each term is fitted alone.
void SignalFit::fit_gain(Span<Complex> stream, Span<Complex> fit)
{
    const std::size_t runs = fit.size() / gain_run;
    std::vector<std::array<float, gain_degree + 1>> polynomials(runs);
    std::array<Complex, gain_degree + 1> terms{};
    std::array<float, gain_degree + 1> energies{};
    for (std::size_t run = 0; run < runs; run++) {
        const Span<const Complex> part = fit.subspan(run * gain_run, gain_run);
        const Complex match =
            ops::correlate(stream.subspan(run * gain_run, gain_run), part.data());
        const float energy = ops::energy(part);
        auto& values = polynomials[run];
        values[0] = 1;
        values[1] = (2 * run + 1.F) / runs - 1;
        for (std::size_t n = 1; n < gain_degree; n++) {
            values[n + 1] =
                ((2 * n + 1) * values[1] * values[n] - n * values[n - 1]) * (1.F / (n + 1));
        }
        for (std::size_t n = 1; n <= gain_degree; n++) {
            terms[n] += values[n] * match;
            energies[n] += values[n] * values[n] * energy;
        }
    }
    const float least = least_term * ops::energy(stream) / stream.size();
    bool any = false;
    for (std::size_t n = 1; n <= gain_degree; n++) {
        const bool counts = 4 * n <= runs && power(terms[n]) > least * energies[n];
        terms[n] = counts ? terms[n] / energies[n] : 0;
        any |= counts;
    }
    for (std::size_t run = 0; any && run < runs; run++) {
        const Complex change =
            std::inner_product(terms.begin(), terms.end(), polynomials[run].begin(), Complex());
        const Span<Complex> part = fit.subspan(run * gain_run, gain_run);
        ops::add_scaled(part, -change, &stream[run * gain_run]);
        ops::add_scaled(part, change, part.data());
    }
}

} // namespace gr::boss
