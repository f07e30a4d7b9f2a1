// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/boss/dsp/tuner.h>

namespace gr::boss {

//! A Tuner that only changes the rate. `bandwidth` is the signal's, about zero.
class Resampler : public Tuner
{
public:
    Resampler(double rate_in, double rate_out, double bandwidth)
        : Tuner({ rate_in, rate_out, bandwidth }, Direction::down)
    {
    }
};

} // namespace gr::boss
