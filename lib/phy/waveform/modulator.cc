// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/boss/phy/modulator.h>

#include "common/refuse.h"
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

std::vector<std::uint8_t> chips(Span<const std::uint8_t> payload, const Link& link)
{
    if (!is_msk(link.settings())) {
        refuse("the link's waveform is OFDM, which has no chips; use the preset boss-msk");
    }
    const Format& format = link.frame_format();
    format.check(payload);
    std::vector<Complex> cells = format.encode(payload, link.settings().mcs);
    const std::vector<Complex>& preamble = format.waveform().preamble;
    cells.insert(cells.begin(), preamble.begin(), preamble.end());

    const std::vector<bool> bits = msk::chips_of(cells);
    std::vector<std::uint8_t> bytes(bits.size() / 8);
    for (std::size_t i = 0; i < bits.size(); i++) {
        bytes[i / 8] |= int(bits[i]) << (7 - i % 8);
    }
    return bytes;
}

} // namespace gr::boss
