// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/scheduler.h"

#include <gnuradio/boss/encoder.h>

#include <condition_variable>
#include <deque>
#include <mutex>

namespace gr::boss {

class encoder_impl : public encoder, public Restartable, public DropCounter
{
public:
    encoder_impl(const Link& link, int queue_size);

    Sent send(const pmt::pmt_t& pdu, std::chrono::milliseconds timeout) override;
    void finish() override;
    Counters counters() const override;
    bool wait_for_room(std::chrono::milliseconds timeout) override;

    void count_drop() override;

    bool start() override;
    bool stop() override;
    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override;

private:
    struct Request {
        pmt::pmt_t payload;
        pmt::pmt_t time;       //!< nil for "at once"
        std::uint64_t end = 0; //!< of its symbols in the output; 0 until it is first started
    };

    Request parse(const pmt::pmt_t& message) const;
    void handle_pdu(const pmt::pmt_t& pdu);
    void collect_posted();
    bool start_frame(std::uint64_t offset);
    void forget_taken();
    void publish_counters();
    void before_restart() override;

    Link d_link;
    std::size_t d_queue_size;
    std::vector<Complex> d_cells;   //!< of the current frame
    Span<const Complex> d_unsent;   //!< the rest of those
    std::deque<Request> d_outgoing; //!< kept until their symbols are taken
    bool d_counters_changed = false;

    mutable std::mutex d_mutex; //!< guards all below
    std::condition_variable d_room;
    std::deque<Request> d_queue;
    bool d_finishing = false;
    bool d_finished = false; //!< finish() has ended the stream, and nothing was sent since
    bool d_stopped = false;
    std::uint64_t d_packets = 0;
    std::uint64_t d_drops = 0;
    std::uint64_t d_bad_pdus = 0;
};

} // namespace gr::boss
