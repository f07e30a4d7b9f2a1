// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/boss/span.h>

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace gr::boss {

//! What the receiver measured of the path that a burst took.
struct ChannelReport {
    float snr_db = 0;    //!< burst power over noise, per radio sample
    float noise_var = 0; //!< per radio sample, in the input's units
    double cfo_hz = 0;
    std::vector<Complex> gains; //!< per FFT bin, DC in the middle; 1 for a direct connection
};

struct Packet {
    std::vector<std::uint8_t> payload;
    //! With several antennas, the SNR is that of all together, and the rest the best one's.
    ChannelReport channel;
    std::uint64_t sample_index = 0; //!< where the burst starts, by its strongest path
    std::uint64_t sample_count = 0;
    bool corrected = false; //!< the first decisions failed the CRC, and later ones passed
    std::vector<ChannelReport> antennas; //!< of each antenna, if there are several
    int mcs = 0;
    std::vector<float> confidence = {};   //!< of a bare frame: each codeword's, as in Decision
    std::optional<double> offset_hz = {}; //!< of its channel, if it came through a gateway
};

using Counters = std::map<std::string, std::uint64_t>;

} // namespace gr::boss
