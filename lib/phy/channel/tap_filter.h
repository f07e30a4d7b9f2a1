// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fft.h"
#include "dsp/series_smoother.h"
#include "phy/waveform/grid.h"

namespace gr::boss {

//! Takes the noise out of a channel that was measured in blocks of symbols. It splits the
//! channel into taps of delay, drops those that hold only noise, and smooths the others over
//! time.
class TapFilter
{
public:
    explicit TapFilter(const Grid& grid);

    //! Replaces Σ received conj(sent), for each antenna, block and carrier, by the gains. The
    //! strongest path must lie at delay 0. `weights` is each block's Σ |sent|², and a cell's
    //! noise is at most 1.
    void apply(Rows<Complex> sums, Span<const float> weights, bool steady = false);

private:
    bool strongest_moves(Rows<const Complex> sums, Span<const float> weights);
    void filter(Rows<Complex> sums, Span<const float> weights);
    std::size_t bin_of(std::size_t tap) const;

    std::size_t d_carriers;
    std::size_t d_reach; //!< taps on each side of the strongest
    ForwardFft d_to_taps;
    InverseFft d_to_carriers;
    SeriesSmoother d_smoother;
    RowBuffer d_taps; //!< for each block, each tap's antennas
    RowBuffer d_totals;
};

} // namespace gr::boss
