// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/channel/channel_sounder.h"
#include "phy/rx/body_decoder.h"

namespace gr::boss {

//! Turns a frame of any format into a packet. It keeps nothing from one frame to the next.
class FrameDecoder
{
public:
    FrameDecoder(const Link& link, std::size_t antennas, const ChannelSource& channel = {});

    using Result = std::variant<Failure, Packet>;

    //! `gains` is the first estimate of the channel, for each antenna and FFT bin. If it has no
    //! rows, the decoder makes that estimate itself.
    Result decode(const FrameInfo& info,
                  Rows<const Complex> bins,
                  Rows<const Complex> gains = {},
                  Effort effort = {});

private:
    Link d_link; //!< owns the format, to which the body's decoder refers
    Grid d_grid;
    ChannelSounder d_sounder;
    FrameCells d_loader;
    std::unique_ptr<BodyDecoder> d_body;
    ChannelReporter d_reporter;
    RowBuffer d_first_gains;
};

} // namespace gr::boss
