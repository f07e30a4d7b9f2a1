// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/radio_time.h"

#include <gnuradio/block.h>

namespace gr::boss {

//! The samples that a receiving block lets wait at each input.
std::uint64_t input_buffer_samples(double sample_rate, int antennas, bool realtime);

//! Warns if the block's inputs have ended at different lengths.
void warn_of_longer_input(gr::block& block, gr::logger& logger);

//! What a radio's tags say of its stream: the time of each sample, and the gaps. Samples are
//! counted over all runs of the flowgraph.
class SourceTags
{
public:
    SourceTags(double sample_rate, gr::logger_ptr logger)
        : d_sample_rate(sample_rate), d_logger(std::move(logger)), d_clock(sample_rate)
    {
    }

    //! After unlock() or a restart, the samples do not follow on from the earlier ones.
    void start_run();
    //! Takes the tags of the next `count` samples, and sorts them.
    void read(std::vector<tag_t>& tags, std::size_t count);

    StreamClock& clock() { return d_clock; }
    std::uint64_t gaps() const { return d_gaps; }

private:
    void follow_rate(double rate);

    double d_sample_rate;
    gr::logger_ptr d_logger;
    StreamClock d_clock;
    std::uint64_t d_read = 0;
    std::uint64_t d_origin = 0; //!< the samples before this run, whose tags count from 0 again
    const pmt::pmt_t d_rx_freq = pmt::mp("rx_freq");
    std::optional<double> d_frequency;
    std::optional<double> d_tagged_rate;
    std::uint64_t d_gaps = 0;
};

} // namespace gr::boss
