// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/waveform/pulse_shape.h"

namespace gr::boss {

//! Takes a shaped burst back to the OFDM rate, at any fractional timing.
class MatchedFilter
{
public:
    //! `oversampling` is the number of input samples in one OFDM sample.
    MatchedFilter(const PulseShape& pulse, double oversampling);

    //! Input samples that `outputs` OFDM samples need.
    std::size_t input_length(std::size_t outputs) const;

    //! The burst starts `fraction`, which is below 1, after the first sample of `in`.
    void apply(const Complex* in, double fraction, Span<Complex> out) const;

private:
    double d_oversampling;
    std::size_t d_length;
    std::vector<float> d_taps; //!< one filter for each timing, as ops::decimate takes them
};

} // namespace gr::boss
