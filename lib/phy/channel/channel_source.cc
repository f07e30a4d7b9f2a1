// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/channel/channel_smoother.h"
#include "phy/channel/channel_tracker.h"
#include "phy/format/format.h"

namespace gr::boss {

std::unique_ptr<ChannelTracker>
ChannelSource::for_codewords(const Grid& grid, std::size_t antennas, std::size_t block) const
{
    return std::make_unique<ChannelTracker>(grid, antennas, block);
}

std::unique_ptr<FrameChannel> ChannelSource::for_frames(const Link& link,
                                                        std::size_t antennas) const
{
    return std::make_unique<ChannelSmoother>(
        Grid(link.settings()), antennas, link.frame_format().longest().symbols);
}

} // namespace gr::boss
