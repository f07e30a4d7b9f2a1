// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/frame_collector.h"
#include "phy/channel/channel_sounder.h"
#include "phy/rx/decoder_pool.h"

#include <gnuradio/boss/decoder.h>

#include <mutex>

namespace gr::boss {

class decoder_impl : public decoder
{
public:
    decoder_impl(const Link& link, int antennas, int threads, bool realtime);

    Counters counters() const override;

    bool start() override;
    bool stop() override;
    int work(int noutput_items,
             gr_vector_const_void_star& input_items,
             gr_vector_void_star& output_items) override;

private:
    void submit(const FrameCollector::Collected& frame);
    void deliver(const pmt::pmt_t& frame_tag, const Packet* packet);
    void publish_counters();

    std::size_t d_fft_len;
    FrameCollector d_collector;
    ChannelSounder d_sounder;
    DecoderPool d_pool;
    std::size_t d_held = 0; //!< items at the start of the input that have been read already
    pmt::pmt_t d_upstream_counters = pmt::make_dict();

    mutable std::mutex d_mutex; //!< guards the copy below, which other threads read
    PacketGate::Counts d_shared_counts;
};

} // namespace gr::boss
