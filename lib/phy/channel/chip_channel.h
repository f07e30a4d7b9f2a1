// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/drift_filter.h"
#include "phy/channel/chip_path.h"
#include "phy/channel/chip_sounder.h"

namespace gr::boss {

//! The channel of an MSK frame: the carrier's phase, the chip clock, and a flat gain for each
//! antenna. It takes the frame's chips, and makes the cells of them.
class ChipChannel final : public FrameChannel
{
public:
    explicit ChipChannel(bool agile) : d_path(agile) {}

    void start(const ReceivedFrame& frame, Span<const Complex> known) override;
    void refine(Span<const Complex> expected, Span<const float> variances) override;
    void match(Span<Complex> out, Span<float> precisions) const override;
    float opening_share() const override { return d_opening_snr / (1 + d_opening_snr); }
    float mean_snr() const override;
    ChannelState measure(Span<const Complex> last_values) override;

private:
    std::size_t symbols() const { return d_weights.size(); }
    double delay_at(std::size_t symbol) const { return d_delay + d_delay_rate * symbol; }
    void find_path(Span<const Complex> chips, float noise);
    void follow(Span<const Complex> chips, float noise, std::size_t count, DriftFilter& clock);
    void straighten();
    void improve();
    void smooth_gains();

    ChipSounder d_sounder;
    ChipPath d_path;
    RowBuffer d_received;         //!< with a margin of zeros at both ends
    std::vector<float> d_weights; //!< for each symbol, as in FrameCells
    double d_opening_symbols = 0;
    float d_opening_snr = 0;

    double d_delay = 0; //!< in chips, at the first symbol
    double d_delay_rate = 0;
    RowBuffer d_gains;           //!< for each antenna and symbol
    std::vector<float> d_levels; //!< for each symbol, the gain of the antennas' sum
    float d_noise = 0;           //!< in a chip of that sum

    RowBuffer d_chips;               //!< without the delay and the carrier's phase
    std::vector<Complex> d_combined; //!< the antennas' sum
    std::vector<Complex> d_values;   //!< the mean of each chip's value
    std::vector<PhaseFilter::Measurement> d_phase_errors;
    std::vector<float> d_gain_weights;
    RowBuffer d_gain_sums;
    RowBuffer d_smoothed;
    RowBuffer d_last_gains;
};

} // namespace gr::boss
