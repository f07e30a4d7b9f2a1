// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/boss/noncoherent_decoder.h>

#include "common/refuse.h"

#include <gnuradio/boss/code/decoder.h>
#include <gnuradio/io_signature.h>

#include <algorithm>

namespace gr::boss {
namespace {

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

} // namespace

noncoherent_decoder::sptr noncoherent_decoder::make(const Code& code,
                                                    int antennas,
                                                    const std::string& algorithm,
                                                    int sphere)
{
    check_range("antennas", antennas, 1, Decoder::max_antennas);
    if (const std::string name = lower_case(algorithm);
        name != "quasi-ml" && name != "nsd" && name != "nsd-paper") {
        refuse("algorithm is '", algorithm, "', but must be quasi-ml, nsd or nsd-paper");
    }
    return gnuradio::make_block_sptr<noncoherent_decoder_impl>(
        Decoder(code, algorithm, 1, sphere), antennas);
}

noncoherent_decoder_impl::noncoherent_decoder_impl(Decoder engine, int antennas)
    : gr::sync_decimator("noncoherent_decoder",
                         gr::io_signature::make(antennas, antennas, sizeof(Complex)),
                         gr::io_signature::makev(1, 2, { sizeof(std::int32_t), sizeof(float) }),
                         engine.code().length()),
      d_decoder(std::move(engine)),
      d_received(antennas * decimation())
{
    // The default would repeat a tag once for each antenna that carries it.
    set_tag_propagation_policy(TPP_DONT);
}

int noncoherent_decoder_impl::work(int noutput_items,
                                   gr_vector_const_void_star& input_items,
                                   gr_vector_void_star& output_items)
{
    const std::size_t length = decimation();
    for (int n = 0; n < noutput_items; ++n) {
        for (std::size_t antenna = 0; antenna < input_items.size(); ++antenna) {
            const auto* in = static_cast<const Complex*>(input_items[antenna]);
            std::copy_n(in + n * length, length, &d_received[antenna * length]);
        }
        const Decision decision = d_decoder.decode(d_received, {}, 0);
        static_cast<std::int32_t*>(output_items[0])[n] =
            decision.ok ? std::int32_t(decision.message) : -1;
        if (output_items.size() > 1) {
            static_cast<float*>(output_items[1])[n] = decision.confidence;
        }
    }
    pass_tags(noutput_items);
    return noutput_items;
}

void noncoherent_decoder_impl::pass_tags(int codewords)
{
    get_tags_in_window(d_tags, 0, 0, std::uint64_t(codewords) * decimation());
    for (tag_t& tag : d_tags) {
        tag.offset /= decimation();
        add_item_tag(0, tag);
    }
}

} // namespace gr::boss
