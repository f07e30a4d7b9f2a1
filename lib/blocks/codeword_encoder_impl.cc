// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/boss/codeword_encoder.h>

#include "common/backoff.h"
#include "common/refuse.h"

#include <gnuradio/io_signature.h>

#include <algorithm>
#include <atomic>

namespace gr::boss {
namespace {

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

} // namespace

codeword_encoder::sptr codeword_encoder::make(const Code& code)
{
    check_range("the number of message bits for codeword_encoder", code.bits(), 1, 32);
    return gnuradio::make_block_sptr<codeword_encoder_impl>(code);
}

codeword_encoder_impl::codeword_encoder_impl(const Code& code)
    : gr::sync_interpolator("codeword_encoder",
                            gr::io_signature::make(1, 1, sizeof(std::uint32_t)),
                            gr::io_signature::make(1, 1, sizeof(Complex)),
                            code.length()),
      d_code(code)
{
}

int codeword_encoder_impl::work(int noutput_items,
                                gr_vector_const_void_star& input_items,
                                gr_vector_void_star& output_items)
{
    const std::size_t length = d_code.length();
    const auto* messages = static_cast<const std::uint32_t*>(input_items[0]);
    const Span<Complex> out(static_cast<Complex*>(output_items[0]), noutput_items);
    for (std::size_t n = 0; n < out.size() / length; ++n) {
        const Span<Complex> codeword = out.subspan(n * length, length);
        try {
            d_code.encode(messages[n], codeword);
        } catch (const std::invalid_argument& error) {
            std::fill(codeword.begin(), codeword.end(), Complex());
            const std::uint64_t count = ++d_bad_messages;
            if (worth_logging(count)) {
                d_logger->warn("{:s}; silence was sent for {:d} so far", error.what(), count);
            }
        }
    }
    return noutput_items;
}

} // namespace gr::boss
