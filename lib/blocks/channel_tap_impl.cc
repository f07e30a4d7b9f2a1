// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/channel_tap_impl.h"

#include "blocks/link_metadata.h"

#include <gnuradio/io_signature.h>

namespace gr::boss {

channel_tap::sptr channel_tap::make(const Link& link)
{
    return gnuradio::make_block_sptr<channel_tap_impl>(link);
}

channel_tap_impl::channel_tap_impl(const Link& link)
    : gr::sync_block("boss_channel_tap",
                     io_signature::make(1, 1, sizeof(Complex) * link.settings().fft_len),
                     io_signature::make(1, 1, sizeof(Complex) * link.settings().fft_len)),
      d_layout(link.settings()),
      d_sounder(link),
      d_collector(link, d_layout.first_data_symbol() + 1, d_logger)
{
    set_min_output_buffer(0, buffered_bins / d_layout.fft_len);
    message_port_register_out(keys().channel);
}

void channel_tap_impl::measure(const FrameCollector::Collected& frame)
{
    const ChannelReport channel = d_sounder.measure(frame.info, frame.bins);
    const pmt::pmt_t gains = pmt::init_c32vector(channel.gains.size(), channel.gains);
    add_item_tag(0, frame.offset + d_layout.first_data_symbol(), keys().chan_taps, gains);
    if (!pmt::is_null(message_subscribers(keys().channel))) {
        message_port_pub(keys().channel,
                         pmt::cons(channel_to_pmt(channel, frame.info.sample_index), gains));
    }
}

int channel_tap_impl::work(int noutput_items,
                           gr_vector_const_void_star& input_items,
                           gr_vector_void_star& output_items)
{
    const Span<const Complex> bins(static_cast<const Complex*>(input_items[0]),
                                   noutput_items * d_layout.fft_len);
    get_tags_in_window(d_tags, 0, 0, noutput_items, keys().boss_frame);
    d_collector.feed(
        bins, nitems_read(0), d_tags, [this](const auto& frame) { measure(frame); });
    std::copy(bins.begin(), bins.end(), static_cast<Complex*>(output_items[0]));
    return noutput_items;
}

} // namespace gr::boss
