// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/rx/receiver.h"

namespace gr::boss {

//! A receiver for each channel of a band. They share the threads, and each thread's decoder.
class Gateway
{
public:
    //! Any of its threads may ask `haste`. Without one, all work is done however long it takes.
    Gateway(const Link& link, const Band& band, const CrowdDecoder::HasteGauge& haste = {});

    //! Both return the packets that are complete, channel by channel.
    std::vector<Packet> process(AntennaSamples samples);
    std::vector<Packet> flush();

    //! Of all channels together.
    Counters counters() const;
    //! No later packet has a smaller sample index.
    std::uint64_t earliest_sample_index() const;
    //! Frees the decoders, until the next samples come.
    void rest() { d_decoders.clear(); }

private:
    struct Channel {
        Channel(const Link& link, const Receiver::Settings& settings) : receiver(link, settings)
        {
        }

        void push(const std::function<std::vector<Complex>(std::size_t antenna)>& tune,
                  FrameDecoder* decoder);

        Receiver receiver;
        std::vector<Tuner> tuners; //!< one for each antenna, or none
        std::optional<double> offset_hz;
    };

    std::vector<Packet>
    for_each_channel(const std::function<void(Channel&, FrameDecoder*)>& work);

    Link d_link;
    std::size_t d_antennas;
    std::size_t d_threads; //!< that take channels; 0 if the only receiver has a pool of its own
    std::deque<Channel> d_channels;
    std::deque<FrameDecoder> d_decoders;
};

} // namespace gr::boss
