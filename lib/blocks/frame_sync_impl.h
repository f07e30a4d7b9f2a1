// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/radio_time.h"
#include "blocks/scheduler.h"
#include "phy/sync/synchronizer.h"

#include <gnuradio/boss/frame_sync.h>

#include <atomic>
#include <chrono>
#include <mutex>

namespace gr::boss {

class frame_sync_impl : public frame_sync, public Restartable
{
public:
    frame_sync_impl(const Link& link, double max_cfo, int antennas, bool realtime);

    Counters counters() const override;
    std::uint64_t quiet_samples() const override { return d_quiet_samples; }

    bool start() override;
    void forecast(int noutput_items, gr_vector_int& ninput_items_required) override;
    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override;

private:
    void read_time_tags(std::uint64_t first, std::uint64_t end);
    std::size_t emit(const gr_vector_void_star& outputs, std::size_t first, std::size_t room);
    void update_counters();
    bool end_stream();

    int d_format;
    std::size_t d_fft_len;
    std::size_t d_half_preamble; //!< radio samples
    double d_sample_rate;
    Synchronizer d_synchronizer;
    StreamClock d_clock;
    std::vector<Span<const Complex>> d_pieces; //!< of each input
    std::vector<tag_t> d_tags;
    std::size_t d_emitted = 0;  //!< symbols of the first frame
    std::uint64_t d_pushed = 0; //!< samples, over all runs
    std::uint64_t d_origin = 0; //!< those before this run, whose tags count from 0 again
    const pmt::pmt_t d_rx_freq = pmt::mp("rx_freq");
    std::optional<double> d_frequency;
    std::uint64_t d_gaps = 0;
    std::atomic<std::uint64_t> d_quiet_samples = 0;
    bool d_stream_open = false;
    Counters d_published;
    std::chrono::steady_clock::time_point d_next_publication;

    mutable std::mutex d_mutex; //!< guards the copies below, which other threads read
    Synchronizer::Counts d_shared_counts;
    std::uint64_t d_shared_gaps = 0;
};

} // namespace gr::boss
