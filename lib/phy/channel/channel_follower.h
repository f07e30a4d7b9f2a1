// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/channel/carrier_path.h"
#include "phy/channel/channel_estimator.h"
#include "phy/channel/tap_filter.h"

namespace gr::boss {

//! Estimates the channel at every cell of a frame whose signal is not far below the noise. It
//! takes the carrier's path out of each symbol, and what is left is a fixed gain for each
//! carrier with a small part that moves. ChannelSmoother is more sensitive, but its errors are
//! too large for the higher rates, and it knows only a steady carrier.
class ChannelFollower final : public FrameChannel
{
public:
    ChannelFollower(const Grid& grid, std::size_t antennas, bool agile);

    void start(const ReceivedFrame& frame, Span<const Complex> known) override;
    void refine(Span<const Complex> expected, Span<const float> variances) override;
    void match(Span<Complex> out, Span<float> precisions) const override;
    float opening_share() const override { return d_opening_snr / (1 + d_opening_snr); }
    float mean_snr() const override;
    ChannelState measure(Span<const Complex> last_values) override;

private:
    std::size_t symbols() const { return d_energies.size(); }
    //! The gains of one antenna at one symbol.
    Span<const Complex> gains_at(std::size_t antenna, std::size_t symbol) const;
    float weight_of(std::size_t cell) const
    {
        return d_frame->weights.empty() ? 1 : d_frame->weights[cell];
    }
    void set_fixed_gains(Rows<const Complex> gains);
    void measure_noise();
    CarrierPath::Evidence evidence_of(Rows<const Complex> cells, Span<const Complex> values);
    void fit_fixed_part(Span<const Complex> expected, Span<const float> variances);
    void fit_moving_part(Span<const Complex> expected, Span<const float> variances);

    Grid d_grid;
    std::size_t d_carriers;
    std::size_t d_block_symbols;
    bool d_agile;
    ChannelEstimator d_estimator;
    CarrierPath d_path;
    TapFilter d_filter;

    const ReceivedFrame* d_frame = nullptr;
    RowBuffer d_retuned;
    Rows<const Complex> d_received; //!< the frame's cells, or those
    RowBuffer d_cells;              //!< straightened
    RowBuffer d_fixed;              //!< for each antenna and carrier
    //! For each antenna, block of symbols and carrier. It has no rows while nothing moves.
    RowBuffer d_moving;
    std::vector<float> d_gain_powers; //!< of the fixed part, over all antennas
    float d_noise = 1;
    std::vector<float> d_symbol_noises; //!< more than that where interference has come
    float d_opening_snr = 0;

    RowBuffer d_products;
    std::vector<float> d_energies;
    RowBuffer d_scratch;
    std::vector<float> d_block_weights;
    std::vector<Complex> d_values;
    std::vector<float> d_variances;
};

} // namespace gr::boss
