// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/boss/dsp/tuner.h>
#include <gnuradio/boss/phy/link.h>

namespace gr::boss {

//! What a receiver listens to, and how.
struct Band {
    static constexpr std::size_t max_channels = 64;

    //! Where each channel lies in the input. With none, the input is the link's own stream.
    std::vector<Tuning> channels = {};
    double max_cfo = default_max_cfo;
    int antennas = 1;
    //! They take a channel each at a time. For a lone one without subtraction, they take
    //! frames.
    int threads = 1;
    //! Whether decoded bursts are taken out of the samples, to find those beneath them.
    bool subtract = false;
};

} // namespace gr::boss
