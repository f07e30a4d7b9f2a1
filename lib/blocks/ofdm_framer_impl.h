// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/scheduler.h"
#include "phy/waveform/burst_builder.h"

#include <gnuradio/boss/ofdm_framer.h>

#include <atomic>
#include <deque>

namespace gr::boss {

class ofdm_framer_impl : public ofdm_framer, public Restartable
{
public:
    ofdm_framer_impl(const Link& link,
                     int pad_before,
                     int pad_after,
                     const std::string& length_tag,
                     int flush,
                     bool continuous);

    std::uint64_t bursts_out() const override { return d_bursts_out; }

    bool start() override;
    void forecast(int noutput_items, gr_vector_int& ninput_items_required) override;
    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override;

private:
    struct Frame {
        std::vector<Complex> cells;
        pmt::pmt_t time;
        std::uint64_t start = 0; //!< in the output, where its padding begins
        std::uint64_t end = 0;   //!< where its signal ends
    };

    void before_restart() override;
    bool sending() const { return !d_burst.empty(); }
    std::size_t open_frame(std::uint64_t offset, std::size_t available);
    std::size_t collect(Span<const Complex> input, std::uint64_t offset);
    void begin_burst(std::uint64_t offset);
    void tag_start(std::uint64_t offset, std::size_t length, const pmt::pmt_t& time);
    void tag_end(std::uint64_t offset);
    std::size_t emit(Span<Complex> output, std::uint64_t offset);
    std::size_t emit_zeros(Span<Complex> output);
    void forget_taken(std::uint64_t taken);

    BurstBuilder d_builder;
    std::size_t d_pad_before;
    std::size_t d_pad_after;
    pmt::pmt_t d_length_key; //!< null for none
    std::size_t d_flush;
    bool d_continuous;
    std::size_t d_max_cells;
    std::weak_ptr<DropCounter> d_drop_counter;

    std::vector<tag_t> d_tags;
    Frame d_incoming;
    std::size_t d_frame_cells = 0; //!< 0 between frames
    std::deque<Frame> d_waiting;
    std::deque<Frame> d_outgoing; //!< kept until their bursts are taken
    Span<const Complex> d_burst;
    std::size_t d_emitted = 0; //!< of the burst with its padding
    std::size_t d_flush_left = 0;
    std::uint64_t d_bursts_begun = 0;
    std::atomic<std::uint64_t> d_bursts_out = 0;
    bool d_is_first_burst = true;
    bool d_warned = false;
    bool d_warned_of_time = false;
};

} // namespace gr::boss
