// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/boss/phy/modulator.h>

#include "phy/format/format.h"
#include "phy/waveform/burst_builder.h"

namespace gr::boss {

std::vector<Complex> modulate(Span<const std::uint8_t> payload, const Link& link)
{
    link.frame_format().check(payload);
    BurstBuilder builder(link);
    const Span<const Complex> burst =
        builder.build(link.frame_format().encode(payload, link.settings().mcs));
    return { burst.begin(), burst.end() };
}

} // namespace gr::boss
