// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/interpolator.h"

#include "sim/fir.h"

#include <algorithm>
#include <cmath>

namespace gr::boss {
namespace {

constexpr std::size_t phases = 128;
constexpr double max_drift = 4e-4; // samples of timing that one set of taps may span

double bessel_i0(double x)
{
    double sum = 1;
    double term = 1;
    for (int k = 1; term > 1e-10 * sum; ++k) {
        term *= x * x / (4.0 * k * k);
        sum += term;
    }
    return sum;
}

//! Row p interpolates p/phases of a sample past tap length/2 - 1.
std::vector<float> windowed_sincs(std::size_t length, double beta)
{
    std::vector<float> table;
    const double half = length / 2.0;
    const double peak = bessel_i0(beta);
    for (std::size_t phase = 0; phase <= phases; ++phase) {
        for (std::size_t k = 0; k < length; ++k) {
            const double t = k - (half - 1) - static_cast<double>(phase) / phases;
            const double window = bessel_i0(beta * std::sqrt(1 - t * t / (half * half))) / peak;
            table.push_back(t == 0 ? 1 : window * std::sin(M_PI * t) / (M_PI * t));
        }
    }
    return table;
}

} // namespace

Interpolator::Interpolator(bool narrowband)
    : d_table(narrowband ? windowed_sincs(16, 8.0) : windowed_sincs(72, 6.9)),
      d_taps(d_table.size() / (phases + 1))
{
}

void Interpolator::clear()
{
    d_samples.clear();
    d_dropped = 0;
    d_first_needed = 0;
}

void Interpolator::append(Span<const Complex> samples)
{
    const std::int64_t stale = std::clamp(d_first_needed, d_dropped, size()) - d_dropped;
    d_samples.erase(d_samples.begin(), d_samples.begin() + stale);
    d_dropped += stale;
    d_samples.insert(d_samples.end(), samples.begin(), samples.end());
}

void Interpolator::read(
    double position, double step, std::size_t count, float* real, float* imag)
{
    const double whole = std::floor(position);
    const double fraction = position - whole;
    d_first_needed = static_cast<std::int64_t>(whole) - reach();
    gather(d_first_needed, static_cast<std::size_t>(count * step) + 2 * reach() + 2);

    if (step == 1 && fraction == 0) {
        std::copy_n(&d_real[reach()], count, real);
        std::copy_n(&d_imag[reach()], count, imag);
        return;
    }
    const double drift = step - 1;
    const std::size_t run =
        drift == 0 ? count : std::clamp<double>(max_drift / std::abs(drift), 1, count);
    for (std::size_t done = 0; done < count; done += run) {
        const std::size_t length = std::min(run, count - done);
        const double offset = fraction + drift * (done + (length - 1) / 2.0);
        const double slip = std::floor(offset);
        choose_taps(offset - slip);
        const auto first = static_cast<std::size_t>(2 + slip + done);
        correlate(&d_real[first], d_taps, 1, real + done, length);
        correlate(&d_imag[first], d_taps, 1, imag + done, length);
    }
}

void Interpolator::gather(std::int64_t first, std::size_t count)
{
    d_real.assign(count + correlate_slack, 0);
    d_imag.assign(count + correlate_slack, 0);
    const std::int64_t end = std::min(first + static_cast<std::int64_t>(count), size());
    for (std::int64_t n = std::max(first, d_dropped); n < end; ++n) {
        d_real[n - first] = d_samples[n - d_dropped].real();
        d_imag[n - first] = d_samples[n - d_dropped].imag();
    }
}

void Interpolator::choose_taps(double fraction)
{
    if (fraction == d_fraction) {
        return;
    }
    d_fraction = fraction;
    const std::size_t phase = std::min(static_cast<std::size_t>(fraction * phases), phases - 1);
    const float weight = fraction * phases - phase;
    const float* below = &d_table[phase * d_taps.size()];
    const float* above = below + d_taps.size();
    for (std::size_t k = 0; k < d_taps.size(); ++k) {
        d_taps[k] = below[k] + weight * (above[k] - below[k]);
    }
}

} // namespace gr::boss
