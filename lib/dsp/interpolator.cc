// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/interpolator.h"

#include "dsp/kaiser_window.h"

#include <algorithm>
#include <cmath>

namespace gr::boss {
namespace {

//! Blending the two nearest of so many phases errs by less than -80 dB over the whole band.
constexpr double full_band_phases = 128;

//! Row p interpolates p/phases of a sample past tap length/2 - 1.
std::vector<float> windowed_sincs(const SincFilter& filter, std::size_t phases)
{
    std::vector<float> table;
    const double half = filter.length / 2.0;
    const KaiserWindow window(filter.beta, filter.length);
    for (std::size_t phase = 0; phase <= phases; ++phase) {
        for (std::size_t k = 0; k < filter.length; ++k) {
            const double t = k - (half - 1) - static_cast<double>(phase) / phases;
            table.push_back(t == 0 ? filter.band
                                   : window(t) * std::sin(M_PI * t * filter.band) / (M_PI * t));
        }
    }
    return table;
}

} // namespace

Interpolator::Interpolator(const SincFilter& filter)
    : d_filter(filter),
      d_phases(static_cast<std::size_t>(std::ceil(full_band_phases * filter.band))),
      d_table(windowed_sincs(filter, d_phases)),
      d_taps(filter.length)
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

void Interpolator::move_origin(std::int64_t position)
{
    d_dropped -= position;
    d_first_needed -= position;
}

void Interpolator::read(
    double position, double step, std::size_t count, float* real, float* imag)
{
    const double whole = std::floor(position);
    const double fraction = position - whole;
    d_first_needed = static_cast<std::int64_t>(whole) - reach();
    gather(d_first_needed, static_cast<std::size_t>(count * step) + 2 * reach() + 2);

    if (step == 1 && fraction == 0 && d_filter.band == 1) {
        std::copy_n(&d_real[reach()], count, real);
        std::copy_n(&d_imag[reach()], count, imag);
        return;
    }
    const double drift = step - 1;
    const std::size_t run =
        drift == 0 ? count : std::clamp<double>(d_filter.max_drift / std::abs(drift), 1, count);
    if (run == 1) {
        filter_between({ d_table.data(), d_phases, d_filter.length },
                       { &d_real[2], &d_imag[2] },
                       fraction,
                       step,
                       { real, imag },
                       count);
        return;
    }
    for (std::size_t done = 0; done < count; done += run) {
        const std::size_t length = std::min(run, count - done);
        const double offset = fraction + drift * (done + (length - 1) / 2.0);
        const double slip = std::floor(offset);
        const auto first = static_cast<std::size_t>(2 + slip + done);
        choose_taps(offset - slip);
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
    const std::size_t length = d_filter.length;
    const std::size_t phase =
        std::min(static_cast<std::size_t>(fraction * d_phases), d_phases - 1);
    const float* const below = &d_table[phase * length];
    const float* const above = below + length;
    const auto weight = static_cast<float>(fraction * d_phases - phase);
    for (std::size_t k = 0; k < length; ++k) {
        d_taps[k] = below[k] + weight * (above[k] - below[k]);
    }
}

} // namespace gr::boss
