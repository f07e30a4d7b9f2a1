// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/channel/channel_source.h"

namespace gr::boss {

//! Takes the gains that come with a frame as exact, and learns nothing from the frame itself.
class GivenChannel final : public ChannelSource
{
public:
    explicit GivenChannel(CellLevels levels) : d_levels(levels) {}

    std::unique_ptr<ChannelTracker>
    for_codewords(const Grid& grid, std::size_t antennas, std::size_t block) const override;
    std::unique_ptr<FrameChannel>
    for_frames(const Link& link, std::size_t antennas, Need need) const override;

private:
    CellLevels d_levels;
};

} // namespace gr::boss
