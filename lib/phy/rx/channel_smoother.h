// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/rx/body_decoder.h"
#include "phy/rx/drift_search.h"
#include "phy/rx/tap_filter.h"

namespace gr::boss {

//! Estimates the channel at every cell of a frame, from hard or soft decisions on any of them.
//! Where ChannelTracker predicts each codeword's channel from those before it, this looks at
//! the whole frame at once, as a code that spans the frame needs.
class ChannelSmoother
{
public:
    ChannelSmoother(const Format& format, std::size_t antennas, std::size_t max_symbols);

    //! Makes the first estimate. `known` has a value for each cell, 0 where none is known. The
    //! known cells lie thickest from each of the symbols `preambles` on. The frame must outlive
    //! the calls below.
    void start(const ReceivedFrame& frame,
               Span<const Complex> known,
               Span<const std::size_t> preambles);

    //! Estimates again, from the mean of each cell's value given all that is known of it, the
    //! last match() included. Unknown cells have a modulus of 1.
    void refine(Span<const Complex> expected);

    //! Writes Σ conj(gain) cell / noise, over the antennas, for each cell.
    void match(Span<Complex> out) const;

    //! The signal's share of the power at the clearest preamble, over all antennas.
    float preamble_snr() const { return d_preamble_snr; }

    //! Of a cell, over all antennas and the whole frame, by the last estimate.
    float mean_snr() const;

    //! The channel of the frame's end, from the values of its last cells, in whole symbols.
    ChannelState measure(Span<const Complex> last_values);

private:
    std::size_t blocks() const { return d_weights.size(); }
    void normalise();
    double find_anchor(Span<const Complex> known, Span<const std::size_t> preambles);
    void accumulate(Span<const Complex> values);
    void correct_drift();
    void solve();
    void hold();
    void turn(Rows<Complex> values, const Drift& drift, double sign);
    void measure_noise();
    float noise_in(std::size_t block) const;

    const Format& d_format;
    std::size_t d_carriers;
    std::size_t d_block_symbols;
    ChannelEstimator d_estimator;
    DriftSearch d_search;
    TapFilter d_filter;

    const ReceivedFrame* d_frame = nullptr;
    float d_level = 1; //!< the root of a cell's mean power, which all below is over
    std::vector<float> d_block_powers;
    Drift d_drift;
    RowBuffer d_anchor_gains;     //!< the channel at the clearest preamble
    RowBuffer d_sums;             //!< Σ cell conj(value), for each antenna, block and carrier
    std::vector<float> d_weights; //!< Σ |value|², for each block
    RowBuffer d_gains;            //!< shaped as d_sums
    float d_noise = 1;
    float d_preamble_snr = 0;
    std::vector<float> d_frequencies;
    std::vector<float> d_counts;
    std::vector<Complex> d_ramp;
    std::vector<Complex> d_ramp_step;
    RowBuffer d_last_cells;
};

} // namespace gr::boss
