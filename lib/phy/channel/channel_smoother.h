// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/channel/channel_estimator.h"
#include "phy/channel/drift_search.h"
#include "phy/channel/tap_filter.h"

namespace gr::boss {

//! Estimates the channel at every cell of a frame, from hard or soft decisions on any of them.
//! Where ChannelTracker predicts each codeword's channel from those before it, this looks at
//! the whole frame at once, as a code that spans the frame needs. All cells must have one
//! energy.
class ChannelSmoother final : public FrameChannel
{
public:
    ChannelSmoother(const Grid& grid, std::size_t antennas, std::size_t max_symbols);

    void start(const ReceivedFrame& frame, Span<const Complex> known) override;
    bool start_otherwise(Span<const Complex> known, double radians) override;
    void refine(Span<const Complex> expected, Span<const float> variances) override;
    void match(Span<Complex> out, Span<float> precisions) const override;
    float opening_share() const override { return d_opening_share; }
    float mean_snr() const override;
    ChannelState measure(Span<const Complex> last_values) override;

private:
    std::size_t blocks() const { return d_weights.size(); }
    void normalise();
    double find_anchor(Span<const Complex> known);
    void accumulate(Span<const Complex> values);
    void correct_drift();
    void solve();
    void turn(Rows<Complex> values, const Drift& drift, double sign);
    void measure_noise();
    float noise_in(std::size_t block) const;

    Grid d_grid;
    std::size_t d_carriers;
    std::size_t d_block_symbols;
    ChannelEstimator d_estimator;
    DriftSearch d_search;
    TapFilter d_filter;

    const ReceivedFrame* d_frame = nullptr;
    float d_level = 1; //!< the RMS of the cells; all values below are relative to it
    std::vector<float> d_block_powers;
    Drift d_drift;
    Drift d_first_drift;
    bool d_steady = false;
    RowBuffer d_anchor_gains;     //!< the channel at the clearest opening
    RowBuffer d_sums;             //!< Σ cell conj(value), for each antenna, block and carrier
    std::vector<float> d_weights; //!< Σ |value|², for each block
    RowBuffer d_gains;            //!< shaped as d_sums
    float d_noise = 1;
    float d_opening_share = 0;
    std::vector<float> d_frequencies;
    std::vector<float> d_counts;
    std::vector<Complex> d_ramp;
    std::vector<Complex> d_ramp_step;
    RowBuffer d_last_cells;
};

} // namespace gr::boss
