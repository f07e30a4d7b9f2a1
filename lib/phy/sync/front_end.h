// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/pulse_blanker.h"

#include <gnuradio/boss/phy/link.h>

namespace gr::boss {

//! The same stretch of time from each antenna.
using AntennaSamples = Span<const Span<const Complex>>;

//! Makes the radio's samples safe to compute with, and drops what lies outside the band that a
//! burst can occupy at any offset searched. It blanks pulses before the filter can smear them.
//! Its sample m is the radio's sample m × decimation().
class FrontEnd
{
public:
    FrontEnd(const LinkSettings& settings, double max_cfo, std::size_t antennas);

    std::size_t decimation() const { return d_decimation; }

    void reset();
    void append(AntennaSamples samples, Histories& histories);

    //! The most of its samples that it holds back to judge a pulse.
    std::size_t max_wait() const;
    //! Ends the stream, and passes on the samples that it held back.
    void flush(Histories& histories);

    //! The share of its own samples from `first` to `end` that it has blanked.
    float blanked_share(double first, double end) const;
    void forget_before(std::int64_t position);

private:
    //! How often an antenna has repeated its last sample.
    struct Repeats {
        Complex value;
        std::uint64_t count = 0;
    };

    static void mute_if_stuck(Span<Complex> samples, Repeats& repeats);
    void filter(std::int64_t until, Histories& histories);

    std::size_t d_decimation;
    std::vector<float> d_taps; //!< each twice, as ops::decimate takes them
    Histories d_inputs;
    std::vector<Repeats> d_repeats;
    std::size_t d_look_ahead;
    PulseBlanker d_blanker;
    std::int64_t d_next = 0; //!< the first input sample of the next output
};

} // namespace gr::boss
