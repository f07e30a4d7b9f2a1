// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/channel/channel_follower.h"
#include "phy/channel/channel_smoother.h"
#include "phy/channel/channel_tracker.h"
#include "phy/channel/chip_channel.h"
#include "phy/format/format.h"

namespace gr::boss {

std::unique_ptr<ChannelTracker>
ChannelSource::for_codewords(const Grid& grid, std::size_t antennas, std::size_t block) const
{
    return std::make_unique<ChannelTracker>(grid, antennas, block);
}

std::unique_ptr<FrameChannel>
ChannelSource::for_frames(const Link& link, std::size_t antennas, Need need) const
{
    if (is_msk(link.settings())) {
        return std::make_unique<ChipChannel>(need == Need::agility);
    }
    const Grid grid(link.settings());
    if (need == Need::sensitivity) {
        return std::make_unique<ChannelSmoother>(
            grid, antennas, link.frame_format().longest().symbols);
    }
    return std::make_unique<ChannelFollower>(grid, antennas, need == Need::agility);
}

} // namespace gr::boss
