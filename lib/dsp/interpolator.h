// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fir.h"

#include <cstdint>
#include <vector>

namespace gr::boss {

//! A sinc under a Kaiser window.
struct SincFilter {
    std::size_t length; //!< a multiple of tap_group
    double beta;
    double band = 1;      //!< the share of the input's band that passes
    double max_drift = 0; //!< samples of timing that one set of taps may span, for speed
};

//! Reads a growing signal between its samples.
class Interpolator
{
public:
    explicit Interpolator(const SincFilter& filter);

    void clear();
    void append(Span<const Complex> samples);
    //! Makes `position` the new zero of positions and of `size`.
    void move_origin(std::int64_t position);

    //! One past the last sample. The signal is zero there, and before the first.
    std::int64_t size() const
    {
        return d_dropped + static_cast<std::int64_t>(d_samples.size());
    }
    //! A value depends on the samples less than this far from its position.
    std::int64_t reach() const { return static_cast<std::int64_t>(d_taps.size()) / 2 + 1; }

    //! Writes the values at `position`, `position + step`, ... Positions must not go back
    //! between calls, and both outputs need `correlate_slack`.
    void read(double position, double step, std::size_t count, float* real, float* imag);

private:
    void gather(std::int64_t first, std::size_t count);
    void choose_taps(double fraction);

    SincFilter d_filter;
    std::size_t d_phases;
    std::vector<float> d_table;
    std::vector<float> d_taps;
    double d_fraction = -1;
    std::vector<Complex> d_samples;
    std::int64_t d_dropped = 0;
    std::int64_t d_first_needed = 0;
    std::vector<float> d_real;
    std::vector<float> d_imag;
};

} // namespace gr::boss
