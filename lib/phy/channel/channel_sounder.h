// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/channel/channel_reporter.h"
#include "phy/channel/flat_channel.h"

namespace gr::boss {

//! Makes the first estimate of a frame's channel, from its opening.
class ChannelSounder
{
public:
    ChannelSounder(const Link& link, std::size_t antennas);

    //! Returns a gain for each antenna and FFT bin, valid until the next call. `bins` need hold
    //! only the symbols of the opening.
    Rows<const Complex> measure(const FrameInfo& info, Rows<const Complex> bins);

    //! `info` must be of the frame that was measured last.
    ChannelReports report(const FrameInfo& info);

    //! Some of the cells that follow the opening, divided by the channel, for a display.
    std::vector<Complex> equalise(const FrameInfo& info, Rows<const Complex> bins);

private:
    ChannelState measure_each_symbol(Span<const Complex> opening);

    bool d_coherent;
    Grid d_grid;
    FrameCells d_loader;
    ChannelEstimator d_estimator;
    FlatChannel d_flat_channel;
    std::optional<ChipSounder> d_chips; //!< for MSK, in place of those two
    ChannelReporter d_reporter;
    Rows<const Complex> d_cells;
    Rows<const Complex> d_carrier_gains;
    RowBuffer d_bin_gains;
};

} // namespace gr::boss
