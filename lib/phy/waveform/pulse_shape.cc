// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/waveform/pulse_shape.h"

#include "phy/format/waveform.h"
#include "phy/waveform/msk.h"

#include <algorithm>
#include <cmath>

namespace gr::boss {

PulseShape::PulseShape(const LinkSettings& settings)
    : d_upsampling(settings.upsampling),
      d_rolloff(settings.rolloff),
      d_msk(is_msk(settings)),
      d_half_span(d_msk      ? 2
                  : active() ? std::max(4.0, std::ceil(2 / d_rolloff - 1e-9))
                             : 0)
{
}

double PulseShape::operator()(double time) const
{
    constexpr double tiny = 1e-7;
    const double t = std::abs(time);
    const double edge = 4 * d_rolloff * t;
    if (t > d_half_span + tiny) {
        return 0;
    }
    if (d_msk) {
        return msk::pulse(t);
    }
    if (t < tiny) {
        return 1 - d_rolloff + 4 * d_rolloff / M_PI;
    }
    if (std::abs(edge - 1) < tiny) {
        const double angle = M_PI / (4 * d_rolloff);
        return d_rolloff / M_SQRT2 *
               ((1 + 2 / M_PI) * std::sin(angle) + (1 - 2 / M_PI) * std::cos(angle));
    }
    return (std::sin(M_PI * t * (1 - d_rolloff)) +
            edge * std::cos(M_PI * t * (1 + d_rolloff))) /
           (M_PI * t * (1 - edge * edge));
}

std::vector<Complex> PulseShape::taps() const
{
    std::vector<Complex> taps(shaped_length(1));
    for (std::size_t i = 0; i < taps.size(); i++) {
        taps[i] = (*this)(static_cast<double>(i) / d_upsampling - d_half_span);
    }
    return taps;
}

} // namespace gr::boss
