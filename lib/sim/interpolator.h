// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/boss/span.h>

#include <cstdint>
#include <vector>

namespace gr::boss {

//! Reads a growing signal between its samples, through a Kaiser-windowed sinc.
class Interpolator
{
public:
    //! The error stays below -60 dB up to 30/64 cycles per sample, or 1/3 if `narrowband`.
    explicit Interpolator(bool narrowband);

    void clear();
    void append(Span<const Complex> samples);

    //! Samples appended since `clear`. The signal is zero before and after them.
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
