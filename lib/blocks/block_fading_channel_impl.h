// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/boss/block_fading_channel.h>
#include <gnuradio/boss/sim/random.h>

#include <atomic>

namespace gr::boss {

class block_fading_channel_impl : public block_fading_channel
{
public:
    block_fading_channel_impl(const Code& code,
                              int antennas,
                              double ebn0_db,
                              std::uint64_t seed);

    double ebn0_db() const override { return d_ebn0_db; }
    void set_ebn0_db(double ebn0_db) override;

    int work(int noutput_items,
             gr_vector_const_void_star& input_items,
             gr_vector_void_star& output_items) override;

private:
    Code d_code;
    std::atomic<double> d_ebn0_db;
    std::vector<Random> d_antennas;
};

} // namespace gr::boss
