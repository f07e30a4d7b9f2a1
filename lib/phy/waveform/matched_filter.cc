// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/waveform/matched_filter.h"

#include "dsp/vector_ops.h"

#include <cmath>

namespace gr::boss {
namespace {

//! Rounding to these leaves an error 40 dB below the signal.
constexpr std::size_t timings = 64;

} // namespace

MatchedFilter::MatchedFilter(const PulseShape& pulse, double oversampling)
    : d_oversampling(oversampling),
      d_length(std::ceil((2 * pulse.half_span() * oversampling + 2) / 8) * 8)
{
    for (std::size_t timing = 0; timing <= timings; timing++) {
        for (std::size_t k = 0; k < d_length; k++) {
            const double time = (k - static_cast<double>(timing) / timings) / oversampling;
            d_taps.insert(d_taps.end(), 2, pulse(time - pulse.half_span()) / oversampling);
        }
    }
}

std::size_t MatchedFilter::input_length(std::size_t outputs) const
{
    return std::ceil(outputs * d_oversampling) + d_length;
}

void MatchedFilter::apply(const Complex* in, double fraction, Span<Complex> out) const
{
    for (std::size_t n = 0; n < out.size(); n++) {
        const double position = fraction + n * d_oversampling;
        const auto first = static_cast<std::size_t>(position);
        // Rounds to the nearest timing, without a call to lround for each sample.
        const auto timing =
            (static_cast<std::size_t>((position - first) * 2 * timings) + 1) / 2;
        ops::decimate(
            out.subspan(n, 1), in + first, 0, { &d_taps[2 * d_length * timing], 2 * d_length });
    }
}

} // namespace gr::boss
