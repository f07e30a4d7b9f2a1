// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/drift_filter.h"
#include "dsp/phase_filter.h"
#include "dsp/rows.h"
#include "phy/waveform/grid.h"

namespace gr::boss {

//! How the carrier's phase and the sample clock move through a frame, symbol by symbol. The
//! clock shows as a slope of the phase over the carriers.
class CarrierPath
{
public:
    //! What the cells say, with a row for each symbol and the noise's power as the unit.
    struct Evidence {
        Rows<const Complex>
            products; //!< Σ cell conj(gain value) over the antennas, for each carrier
        Span<const float> energies;    //!< Σ |gain value|², for each symbol
        Span<const float> gain_powers; //!< for each carrier
    };

    //! An agile one tries many drifts side by side, since the pilots of a weak frame lie too
    //! far apart for one filter to find a fast drift.
    CarrierPath(const Grid& grid, bool agile);

    //! Follows the frame from its start. The gains are those of the symbol `anchor`.
    void find(const Evidence& evidence, double anchor);
    //! Takes one more step toward the best path, with evidence from cells that it has
    //! straightened.
    void improve(const Evidence& evidence);

    //! Turns each symbol's cells back by the path.
    void straighten(Rows<const Complex> cells, Rows<Complex> out);
    //! Removes what each carrier has leaked into its neighbours, in the symbols whose
    //! frequency was not the frame's.
    void retune(Rows<Complex> cells) const;
    //! The mean change of the phase in a symbol.
    double mean_turn() const
    {
        return (d_phases.back() - d_phases.front()) / (d_phases.size() - 1);
    }

private:
    struct Hypothesis {
        PhaseFilter phase;
        DriftFilter slope;
        double score = 0; //!< its log-likelihood
    };

    void weigh_carriers(Span<const float> gain_powers);
    Hypothesis likeliest(const Evidence& evidence, std::vector<Hypothesis> hypotheses);
    PhaseFilter::Measurement
    follow(Hypothesis& hypothesis, const Evidence& evidence, std::size_t symbol);

    Grid d_grid;
    bool d_agile;
    double d_centre =
        0; //!< the carrier about which the slope turns, so that it leaves the phase alone
    double d_spread = 0;            //!< the mean square of the carriers' distance from that
    std::vector<Complex> d_offsets; //!< each carrier's distance from it

    PhaseFilter::Motion d_motion{};
    std::vector<PhaseFilter::Measurement> d_measured;
    std::vector<double> d_phases;
    double d_slope = 0; //!< at the first symbol
    double d_slope_rate = 0;
    std::vector<Complex> d_ramp;
};

} // namespace gr::boss
