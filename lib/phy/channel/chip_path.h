// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/phase_filter.h"

#include <complex>

namespace gr::boss {

//! How the carrier's phase moves through an MSK frame, symbol by symbol. A bank of Kalman
//! filters follows it, each with its own idea of the carrier, and the likeliest one is kept.
class ChipPath
{
public:
    //! A symbol's log-likelihood at the phase θ is Re(2 known e^-jθ + squared e^-2jθ).
    struct Evidence {
        std::complex<double> known;   //!< from the chips whose values are known
        std::complex<double> squared; //!< from the others, which give the phase up to a sign
        double information;           //!< one over the variance of a phase taken from both
    };

    //! An agile one tries many drifts.
    explicit ChipPath(bool agile) : d_agile(agile) {}

    //! Over the opening, the phase and its slope are 0 on average.
    void start(double opening_symbols);

    //! The change of phase that the best filter expects within the next symbol.
    double turn() const;

    //! Takes the next symbol, and returns its phase as far as that is known by now.
    double follow(const Evidence& evidence);

    //! The log-likelihood of the symbols so far.
    double score() const { return d_hypotheses[0].score; }

    //! Works out phases() from all symbols, once they have been followed.
    void finish();

    //! Takes one step toward the best path, given how far each of phases() seems to be off.
    void improve(const std::vector<PhaseFilter::Measurement>& errors);

    const std::vector<double>& phases() const { return d_phases; }

private:
    //! The filter follows what is left of the phase after the line offset + slope × symbol.
    struct Hypothesis {
        PhaseFilter filter;
        double offset;
        double slope;
        double score; //!< its log-likelihood
        double last_phase = 0;

        double line(std::size_t symbol) const { return offset + slope * symbol; }
        PhaseFilter::Measurement follow(const Evidence& evidence, std::size_t symbol);
    };

    void smooth();

    bool d_agile;
    std::vector<Hypothesis> d_hypotheses; //!< the best one first
    std::vector<Evidence> d_evidence;
    PhaseFilter::Motion d_motion{};
    std::vector<PhaseFilter::Measurement> d_measured;
    std::vector<double> d_phases;
};

} // namespace gr::boss
