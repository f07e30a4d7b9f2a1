// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/boss/phy/found_frame.h>

#include "blocks/link_metadata.h"

namespace gr::boss {

FoundFrame tagged_frame(const Link& link,
                        const pmt::pmt_t& tag,
                        std::size_t antennas,
                        Span<const Complex> bins)
{
    return { link, frame_from_pmt(tag, link.frame_format()), antennas, bins };
}

} // namespace gr::boss
