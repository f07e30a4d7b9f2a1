// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/channel/channel_estimator.h"
#include "phy/channel/chip_sounder.h"
#include "phy/channel/distortion_meter.h"
#include "phy/waveform/frame_cells.h"

#include "phy/waveform/symbol_window.h"

#include <gnuradio/boss/phy/packet.h>

namespace gr::boss {

//! The channel as a Packet has it.
struct ChannelReports {
    ChannelReport channel;
    std::vector<ChannelReport> antennas;
};

//! Puts a ChannelState into the terms of the radio's antennas and samples.
class ChannelReporter
{
public:
    ChannelReporter(const Link& link, std::size_t antennas);

    //! `cells` are those that `whitener` made, from the frame's first on.
    ChannelReports report(const FrameInfo& info,
                          const ChannelState& state,
                          const Whitener& whitener,
                          Rows<const Complex> cells);

private:
    void measure_antennas(Span<const Complex> known);
    void rescale_streams(const Whitener& whitener, Span<const CellLevels> levels);
    ChannelReport
    in_radio_terms(const FrameInfo& info, Span<const Complex> gains, CellLevels levels) const;
    CellLevels without_leakage(const FrameInfo& info, CellLevels levels) const;
    SymbolWindow window_of(const FrameInfo& info) const;

    LinkSettings d_settings;
    Grid d_grid;
    bool d_msk;
    ChannelEstimator d_estimator;
    ChipSounder d_chips;
    DistortionMeter d_distortion;
    RowBuffer d_gains;
    RowBuffer d_cells;
    std::vector<CellLevels> d_levels; //!< of each antenna
};

} // namespace gr::boss
