// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/frame_collector.h"
#include "phy/channel/channel_sounder.h"

#include <gnuradio/boss/channel_tap.h>

namespace gr::boss {

class channel_tap_impl : public channel_tap
{
public:
    channel_tap_impl(const Link& link, int antennas);

    bool check_topology(int ninputs, int noutputs) override;
    bool start() override;
    int work(int noutput_items,
             gr_vector_const_void_star& input_items,
             gr_vector_void_star& output_items) override;

private:
    void measure(const FrameCollector::Collected& frame, std::size_t outputs);

    std::size_t d_fft_len;
    std::size_t d_first_body_symbol;
    ChannelSounder d_sounder;
    FrameCollector d_collector;
};

} // namespace gr::boss
