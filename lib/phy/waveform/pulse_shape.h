// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/boss/phy/link.h>

namespace gr::boss {

//! The root-raised-cosine pulse of a link with upsampling. Without, it changes nothing.
//! For MSK it is msk::pulse(), and a chip takes the place of an OFDM sample.
class PulseShape
{
public:
    explicit PulseShape(const LinkSettings& settings);

    bool active() const { return d_upsampling > 1; }
    std::size_t upsampling() const { return d_upsampling; }

    //! How far the pulse reaches on each side, in OFDM samples.
    std::size_t half_span() const { return d_half_span; }

    //! The pulse, of unit energy, at a time in OFDM samples.
    double operator()(double time) const;

    //! Radio samples made from this many OFDM samples, both tails included.
    std::size_t shaped_length(std::size_t samples) const
    {
        return (samples - 1 + 2 * d_half_span) * d_upsampling + 1;
    }

    //! Its samples at the radio's rate.
    std::vector<Complex> taps() const;

private:
    std::size_t d_upsampling;
    double d_rolloff;
    bool d_msk;
    std::size_t d_half_span;
};

} // namespace gr::boss
