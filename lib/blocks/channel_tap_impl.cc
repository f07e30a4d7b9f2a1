// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/boss/channel_tap.h>

#include "blocks/frame_collector.h"
#include "blocks/link_metadata.h"
#include "common/refuse.h"
#include "phy/channel/channel_sounder.h"
#include "phy/format/format.h"

#include <gnuradio/io_signature.h>

namespace gr::boss {
namespace {

class channel_tap_impl : public channel_tap
{
public:
    channel_tap_impl(const Link& link, int antennas);

    bool check_topology(int ninputs, int noutputs) override;
    bool start() override;
    int work(int noutput_items,
             gr_vector_const_void_star& input_items,
             gr_vector_void_star& output_items) override;

private:
    void measure(const FrameCollector::Collected& frame, std::size_t outputs);

    std::size_t d_fft_len;
    std::size_t d_first_body_symbol;
    ChannelSounder d_sounder;
    FrameCollector d_collector;
};

} // namespace

channel_tap::sptr channel_tap::make(const Link& link, int antennas)
{
    return gnuradio::make_block_sptr<channel_tap_impl>(link, antennas);
}

channel_tap_impl::channel_tap_impl(const Link& link, int antennas)
    : gr::sync_block("boss_channel_tap",
                     antenna_ports(antennas, link.settings().fft_len),
                     antenna_ports(antennas, link.settings().fft_len, true)),
      d_fft_len(link.settings().fft_len),
      d_first_body_symbol(link.frame_format().first_body_symbol()),
      d_sounder(link, antennas),
      d_collector(link, antennas, d_first_body_symbol + 1, d_logger)
{
    set_tag_propagation_policy(TPP_ONE_TO_ONE);
    for (int port = 0; port < antennas; port++) {
        set_min_output_buffer(port, buffered_bins / d_fft_len);
    }
    message_port_register_out(keys().channel);
}

bool channel_tap_impl::check_topology(int ninputs, int noutputs)
{
    if (noutputs != 0 && noutputs != ninputs) {
        refuse("channel_tap has ",
               noutputs,
               " of its ",
               ninputs,
               " outputs connected; it needs all or none");
    }
    return true;
}

bool channel_tap_impl::start()
{
    d_collector.reset();
    return true;
}

void channel_tap_impl::measure(const FrameCollector::Collected& frame, std::size_t outputs)
{
    const Rows<const Complex> gains = d_sounder.measure(frame.info, frame.bins);
    for (std::size_t antenna = 0; antenna < outputs; antenna++) {
        add_item_tag(antenna,
                     frame.offset + d_first_body_symbol,
                     keys().chan_taps,
                     pmt::init_c32vector(d_fft_len, gains[antenna].data()));
    }
    if (is_heard(*this, keys().channel)) {
        message_port_pub(keys().channel, channel_pdu(d_sounder.report(frame.info), frame.info));
    }
}

int channel_tap_impl::work(int noutput_items,
                           gr_vector_const_void_star& input_items,
                           gr_vector_void_star& output_items)
{
    get_tags_in_window(d_collector.tags(0), 0, 0, noutput_items, keys().boss_frame);
    d_collector.feed(input_items, 0, noutput_items, nitems_read(0), [&](const auto& frame) {
        measure(frame, output_items.size());
    });
    for (std::size_t port = 0; port < output_items.size(); port++) {
        std::copy_n(static_cast<const Complex*>(input_items[port]),
                    noutput_items * d_fft_len,
                    static_cast<Complex*>(output_items[port]));
    }
    return noutput_items;
}

} // namespace gr::boss
