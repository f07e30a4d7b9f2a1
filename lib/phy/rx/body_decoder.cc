// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/rx/body_decoder.h"

#include "phy/rx/bare_decoder.h"
#include "phy/rx/format1_decoder.h"
#include "phy/rx/format2_decoder.h"

namespace gr::boss {

std::unique_ptr<BodyDecoder>
BodyDecoder::of(const Link& link, std::size_t antennas, const ChannelSource& channel)
{
    if (link.settings().format == 2) {
        return std::make_unique<Format2Decoder>(link, antennas, channel);
    }
    auto reader = CodewordReader::of(link, antennas, channel);
    if (link.settings().bare_codewords > 0) {
        return std::make_unique<BareDecoder>(std::move(reader));
    }
    return std::make_unique<Format1Decoder>(link, std::move(reader));
}

} // namespace gr::boss
