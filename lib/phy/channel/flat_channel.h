// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/drift_filter.h"
#include "phy/channel/channel_source.h"

namespace gr::boss {

//! The channel of a non-coherent link: each antenna's gain is flat, but unknown and new in
//! every symbol. Only the frame's fractional delay lasts, and this follows it.
//!
//! A symbol's score is the energy of its correlations with the values sent, divided by the
//! power of a cell. On noise, it is 1 for each antenna.
class FlatChannel
{
public:
    explicit FlatChannel(const Grid& grid);

    //! Finds the delay from the first symbols of `cells`, whose values are `known`, and returns
    //! the sum of their scores. The cells must outlive the calls below.
    float
    start(Rows<const Complex> cells, std::size_t live_antennas, Span<const Complex> known);

    //! How unlikely it is, in nats, that this many symbols add up to `score` by chance
    //! (Chernoff's bound).
    float significance(float score, std::size_t symbols) const;

    //! A symbol's cells without the delay, one antenna after the other.
    Span<const Complex> observe(std::size_t symbol);
    //! The mean power of those cells, on the antennas that are live.
    float power() const { return d_power; }

    //! Takes the values of the symbol last observed, and returns its score.
    float learn(Span<const Complex> values);
    //! The same, and the symbol also counts in state(), which costs a little more.
    float learn_and_measure(Span<const Complex> values);

    //! The mean levels of the symbols measured since start(), and the last one's gains.
    ChannelState state();

private:
    double find_slope(Span<const Complex> known);
    double searched_slope(std::size_t index) const;

    Grid d_grid;
    std::vector<float> d_frequencies;
    Rows<const Complex> d_cells;
    float d_live = 1;
    float d_independent = 1;  //!< the fewest independent antennas in any known symbol
    double d_first_slope = 0; //!< radians per carrier
    DriftFilter d_slope;      //!< follows the change from the first slope
    std::size_t d_symbol = 0;
    float d_power = 0;
    std::vector<Complex> d_ramp;
    std::vector<Complex> d_weighted;
    RowBuffer d_searched_ramps;
    std::vector<Complex> d_gains;
    RowBuffer d_observed;
    std::size_t d_measured = 0;       //!< symbols
    std::vector<CellLevels> d_levels; //!< for each antenna, the mean over those symbols
    RowBuffer d_carrier_gains;
};

} // namespace gr::boss
