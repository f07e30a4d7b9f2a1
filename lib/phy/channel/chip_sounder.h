// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/channel/channel_source.h"
#include "phy/waveform/msk.h"

namespace gr::boss {

//! Measures the flat channel of an MSK frame on its opening.
class ChipSounder
{
public:
    //! `chips` begin with those of the opening. The state lasts until the next call.
    ChannelState measure(Rows<const Complex> chips, Span<const Complex> opening);

    //! These two are of the last measure().
    Complex gain(std::size_t antenna) const { return d_gains[antenna][0]; }
    CellLevels levels(std::size_t antenna) const { return d_levels[antenna]; }

    //! Adds up the antennas' chips by those gains, so that the sum has a gain of 1.
    Span<const Complex> combine(Rows<const Complex> chips);

private:
    std::vector<Complex> d_values;
    RowBuffer d_gains; //!< the same for each of a symbol's cells
    std::vector<CellLevels> d_levels;
    float d_signal = 0;
    std::vector<Complex> d_combined;
};

} // namespace gr::boss
