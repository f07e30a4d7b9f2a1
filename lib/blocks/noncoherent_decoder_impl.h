// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/boss/code/decoder.h>
#include <gnuradio/boss/noncoherent_decoder.h>

namespace gr::boss {

class noncoherent_decoder_impl : public noncoherent_decoder
{
public:
    noncoherent_decoder_impl(Decoder engine, int antennas);

    int work(int noutput_items,
             gr_vector_const_void_star& input_items,
             gr_vector_void_star& output_items) override;

private:
    void pass_tags(int codewords);

    Decoder d_decoder;
    std::vector<Complex> d_received; //!< one codeword, antenna by antenna
    std::vector<tag_t> d_tags;
};

} // namespace gr::boss
