// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/rows.h"
#include "dsp/sample_history.h"

namespace gr::boss {

//! Takes a known signal of a few thousand samples out of a stream. It fits the carrier's
//! offset, a filter that changes linearly in time, and a gain that changes slowly. Each term is
//! a least-squares fit that must stand out from the rest of the stream, so none makes that
//! stronger.
class SignalFit
{
public:
    //! Where the signal's strongest path begins, and its offset in cycles per sample.
    struct Alignment {
        std::int64_t start;
        double cfo;
    };

    //! The filter reaches this many samples each way from the strongest path.
    SignalFit(Span<const Complex> signal, Alignment guess, std::size_t reach);

    //! The samples that it touches.
    std::int64_t first() const { return d_alignment.start - d_reach; }
    std::int64_t end() const { return d_alignment.start + d_signal.size() + d_reach; }

    //! Fits and subtracts. A later call puts the last fit back first, so that the new one gains
    //! from whatever else has gone meanwhile.
    void subtract(Histories& histories);
    //! After that, the best guess for a signal that follows this one.
    Alignment next() const
    {
        return { d_alignment.start + std::int64_t(d_signal.size()) + d_strongest,
                 d_alignment.cfo };
    }

private:
    void turn(double cfo);
    void refine_offset(const Histories& histories);
    std::vector<Complex> filter_for(Span<const Complex> stream,
                                    Span<const Complex> signal,
                                    float energy_share) const;
    void fit_filter(Span<Complex> stream,
                    Span<const Complex> signal,
                    float energy_share,
                    Span<Complex> fit);
    static void fit_gain(Span<Complex> stream, Span<Complex> fit);

    std::vector<Complex> d_signal; //!< with the offset
    Alignment d_alignment;
    std::size_t d_reach;
    std::vector<Complex> d_autocorrelation;
    RowBuffer d_fit;     //!< what has been subtracted, for each antenna
    int d_strongest = 0; //!< the delay of the strongest tap
    float d_strongest_power = 0;
};

} // namespace gr::boss
