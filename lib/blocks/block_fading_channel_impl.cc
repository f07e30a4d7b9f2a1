// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/boss/block_fading_channel.h>

#include "common/refuse.h"

#include <gnuradio/boss/code/decoder.h>
#include <gnuradio/boss/sim/random.h>
#include <gnuradio/io_signature.h>

#include <algorithm>
#include <atomic>
#include <cmath>

namespace gr::boss {
namespace {

double checked_ebn0(double ebn0_db)
{
    constexpr double least = -100;
    if (!(ebn0_db >= least)) {
        refuse("ebn0_db is ", ebn0_db, ", but must be at least ", least);
    }
    return ebn0_db;
}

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

} // namespace

block_fading_channel::sptr
block_fading_channel::make(const Code& code, int antennas, double ebn0_db, std::uint64_t seed)
{
    check_range("antennas", antennas, 1, Decoder::max_antennas);
    return gnuradio::make_block_sptr<block_fading_channel_impl>(
        code, antennas, checked_ebn0(ebn0_db), seed);
}

block_fading_channel_impl::block_fading_channel_impl(const Code& code,
                                                     int antennas,
                                                     double ebn0_db,
                                                     std::uint64_t seed)
    : gr::sync_block("block_fading_channel",
                     gr::io_signature::make(1, 1, sizeof(Complex)),
                     gr::io_signature::make(antennas, antennas, sizeof(Complex))),
      d_code(code),
      d_ebn0_db(ebn0_db)
{
    set_output_multiple(code.length());
    for (int antenna = 0; antenna < antennas; ++antenna) {
        d_antennas.emplace_back(seed, antenna);
    }
}

void block_fading_channel_impl::set_ebn0_db(double ebn0_db)
{
    d_ebn0_db = checked_ebn0(ebn0_db);
}

int block_fading_channel_impl::work(int noutput_items,
                                    gr_vector_const_void_star& input_items,
                                    gr_vector_void_star& output_items)
{
    const int length = d_code.length();
    const auto noise_var = float(std::pow(10, -d_ebn0_db / 10) * length / d_code.bits());
    const auto* in = static_cast<const Complex*>(input_items[0]);
    for (std::size_t antenna = 0; antenna < d_antennas.size(); ++antenna) {
        Random& random = d_antennas[antenna];
        auto* out = static_cast<Complex*>(output_items[antenna]);
        for (int at = 0; at < noutput_items; at += length) {
            const Complex gain = random.gaussian();
            std::transform(in + at, in + at + length, out + at, [gain](Complex symbol) {
                return gain * symbol;
            });
            random.add_gaussian({ out + at, std::size_t(length) }, noise_var);
        }
    }
    return noutput_items;
}

} // namespace gr::boss
