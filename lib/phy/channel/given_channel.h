// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/channel/channel_source.h"

#include <optional>

namespace gr::boss {

//! Takes the gains that come with a frame as exact, and learns nothing more of them. Unless it
//! is told the `levels`, the noise is what those gains leave unexplained in the known cells.
class GivenChannel final : public ChannelSource
{
public:
    explicit GivenChannel(std::optional<CellLevels> levels = {}) : d_levels(levels) {}

    std::unique_ptr<ChannelTracker>
    for_codewords(const Grid& grid, std::size_t antennas, std::size_t block) const override;
    std::unique_ptr<FrameChannel>
    for_frames(const Link& link, std::size_t antennas, Need need) const override;

private:
    std::optional<CellLevels> d_levels;
};

//! The source that "refine" or "given" names. Throws std::invalid_argument for another name, or
//! if the link's receiver has no use for an estimate.
const ChannelSource& channel_source(const Link& link, const std::string& estimate);

} // namespace gr::boss
