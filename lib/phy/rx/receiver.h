// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/rx/crowd_decoder.h"
#include "phy/rx/decoder_pool.h"

#include <gnuradio/boss/phy/band.h>

namespace gr::boss {

//! The whole receiver: samples go in, and packets come out. One thread calls it.
class Receiver
{
public:
    struct Settings {
        double max_cfo = default_max_cfo;
        int antennas = 1;
        int threads = 1;
        //! Whether it decodes on the caller's thread, with a decoder that comes with each call.
        //! The settings below need that.
        bool borrows = false;
        bool subtract = false;
        CrowdDecoder::HasteGauge haste = {};
    };

    Receiver(const Link& link, const Settings& settings);

    //! Takes as many samples from each antenna.
    void push(AntennaSamples samples, FrameDecoder* borrowed = nullptr);

    //! Ends the stream. Later samples start a new one.
    void flush(FrameDecoder* borrowed = nullptr);

    //! Waits for the frames that are being decoded, and returns the packets since the last
    //! call.
    std::vector<Packet> take_packets();

    Counters counters() const;
    std::uint64_t earliest_sample_index() const
    {
        return d_synchronizer.earliest_sample_index();
    }

private:
    void submit_frames();

    Synchronizer d_synchronizer;
    std::vector<Packet> d_packets;
    DecoderPool d_pool;
    std::optional<CrowdDecoder> d_crowd;       //!< takes the pool's place, but for its gate
    std::size_t d_unreviewed = 0;              //!< samples
    std::vector<Span<const Complex>> d_pieces; //!< one for each antenna
};

} // namespace gr::boss
