// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/boss/codeword_encoder.h>

#include <atomic>

namespace gr::boss {

class codeword_encoder_impl : public codeword_encoder
{
public:
    explicit codeword_encoder_impl(const Code& code);

    std::uint64_t bad_messages() const override { return d_bad_messages; }

    int work(int noutput_items,
             gr_vector_const_void_star& input_items,
             gr_vector_void_star& output_items) override;

private:
    Code d_code;
    std::atomic<std::uint64_t> d_bad_messages{ 0 };
};

} // namespace gr::boss
