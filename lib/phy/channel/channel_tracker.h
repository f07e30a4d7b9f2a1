// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/drift_filter.h"
#include "phy/channel/channel_estimator.h"

namespace gr::boss {

//! Follows the channel through a frame, block by block, with the decisions on each block, hard
//! or soft, as further training. It hands out the antennas' cells as one weighted sum. The
//! carrier's phase and the sample clock drift fast and have a filter each; the gains that
//! remain are estimated again every few blocks.
class ChannelTracker
{
public:
    struct Strategy {
        std::size_t cells_per_refresh;
        std::size_t remembered_cells; //!< the gains rest on about this many of the latest
        DriftFilter::Variances phase_wander; //!< in radians and symbols
        double drift_bias; //!< added to the first guess of the phase's drift, in deviations
        bool by_symbol;    //!< the phase is measured in each symbol, not once a block
    };
    //! These values lose the fewest packets near sensitivity, by `gr_boss bench sensitivity`.
    static constexpr Strategy steady{ 768, 3072, { 1e-4, 2e-7 }, 0, false };
    //! These two help if the preamble misjudged the carrier offset.
    static constexpr Strategy higher{ 768, 3072, { 1e-4, 2e-7 }, 2.5, false };
    static constexpr Strategy lower{ 768, 3072, { 1e-4, 2e-7 }, -2.5, false };
    //! This follows a moving channel, at some cost in sensitivity.
    static constexpr Strategy agile{ 128, 384, { 2e-3, 1e-4 }, 0, false };
    //! This follows a carrier that steps, with step_frequency(). It needs 3 dB more.
    static constexpr Strategy retuned{ 768, 3072, { 1e-3, 6e-3 }, 0, true };

    //! `block` is the most cells that one observe() takes.
    ChannelTracker(const Grid& grid, std::size_t antennas, std::size_t block);
    virtual ~ChannelTracker() = default;

    virtual bool offers(const Strategy& /*strategy*/) const { return true; }

    //! Starts from the frame's opening and its first estimate of the gains.
    virtual void start(const ReceivedFrame& frame, const Strategy& strategy);

    struct Observation {
        Span<const Complex> cells; //!< with the drifts removed
        Span<const Complex> gains;
    };

    Observation observe(std::size_t first_cell, std::size_t length);

    //! Learns from the values of the cells observed last. Returns their fit, which is their
    //! squared correlation with the cells, in units of its variance on noise.
    float learn(Span<const Complex> decided);

    //! Returns the fit, and learns nothing.
    float fit(Span<const Complex> decided);

    //! Adds to the phase's drift from the last block on, in radians per symbol.
    void step_frequency(double drift) { d_phase.set_rate(d_phase.rate() + drift); }

    //! Brings the gains and levels up to date with all that was learnt.
    void refresh();

    //! Says that the blocks will now come again, in reverse order.
    void turn_back();

    CellLevels levels() const { return d_levels; }
    ChannelState state() const { return { d_antenna_gains.view(), d_levels, d_phase.rate() }; }

protected:
    //! Takes this channel, with no drift.
    void set_channel(Rows<const Complex> cells, Rows<const Complex> gains, CellLevels levels);

private:
    virtual void correct(Span<const Complex> decided, Complex match);
    void follow_known(Span<const Complex> known);
    Complex match(std::size_t offset, std::size_t count) const;
    float fit_of(Complex match) const;
    void correct_phase_by_symbol();
    void set_gains(Rows<const Complex> gains);
    void set_combiner();
    Span<const Complex> combine();
    void repeat(Span<Complex> values) const;
    void set_ramp(double slope);
    double time_of(double cell) const { return cell / d_grid.carriers - 0.5; }

    Grid d_grid;
    ChannelEstimator d_estimator;
    DriftFilter d_phase;
    DriftFilter d_slope; //!< of phase over frequency, in radians per carrier

    Rows<const Complex> d_cells;
    bool d_backward = false;
    std::size_t d_first_cell = 0;
    Strategy d_strategy = steady;
    std::size_t d_since_refresh = 0; //!< cells learnt since the gains were solved
    std::size_t d_remembered = 0;    //!< coming cells that the gains already rest on
    CellLevels d_levels;
    float d_gain_power = 0;       //!< mean over the carriers
    float d_slope_gain_power = 0; //!< mean over the carriers
    double d_ramp_slope = 0;

    RowBuffer d_antenna_gains;
    // These repeat, so that a block's are contiguous from any carrier on.
    RowBuffer d_combiner;               //!< each antenna's weight in the sum
    std::vector<Complex> d_gains;       //!< of that sum
    std::vector<Complex> d_slope_gains; //!< what a slope of the phase adds to each gain

    std::vector<Complex> d_ramp;
    RowBuffer d_antenna_cells;
    std::vector<Complex> d_summed;
    Span<const Complex> d_observed;
    std::vector<Complex> d_unmodulated;
};

} // namespace gr::boss
