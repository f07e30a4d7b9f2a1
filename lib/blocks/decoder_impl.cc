// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/boss/decoder.h>

#include "blocks/frame_collector.h"
#include "blocks/link_metadata.h"
#include "phy/channel/channel_sounder.h"
#include "phy/channel/given_channel.h"
#include "phy/rx/decoder_pool.h"

#include <gnuradio/io_signature.h>

#include <mutex>

namespace gr::boss {
namespace {

//! While it waits for the pool, the block looks for new frames this often.
constexpr std::chrono::microseconds input_interval(300);

class decoder_impl : public decoder
{
public:
    decoder_impl(const Link& link,
                 int antennas,
                 int threads,
                 bool realtime,
                 const std::string& estimate);

    Counters counters() const override;
    void allow_overtaking() override { d_pool.allow_overtaking(); }

    bool start() override;
    bool stop() override;
    int work(int noutput_items,
             gr_vector_const_void_star& input_items,
             gr_vector_void_star& output_items) override;

private:
    void submit(const FrameCollector::Collected& frame);
    void count_bad_tag(const std::string& fault);
    void deliver(const pmt::pmt_t& time, const Packet* packet);
    void publish_counters();

    bool d_needs_tag;
    FrameCollector d_collector;
    ChannelSounder d_sounder;
    DecoderPool d_pool;
    std::size_t d_held = 0; //!< items at the start of the input that have been read already
    pmt::pmt_t d_upstream_counters = pmt::make_dict();

    mutable std::mutex d_mutex; //!< guards the counts below, which other threads read
    PacketGate::Counts d_shared_counts;
    std::uint64_t d_bad_taps = 0;
};

} // namespace

decoder::sptr decoder::make(
    const Link& link, int antennas, int threads, bool realtime, const std::string& estimate)
{
    return gnuradio::make_block_sptr<decoder_impl>(link, antennas, threads, realtime, estimate);
}

decoder_impl::decoder_impl(
    const Link& link, int antennas, int threads, bool realtime, const std::string& estimate)
    : gr::sync_block("boss_decoder",
                     antenna_ports(antennas, link.settings().fft_len),
                     io_signature::make(0, 0, 0)),
      d_needs_tag(estimate == "given"),
      d_collector(link, antennas, 0, d_logger),
      d_sounder(link, antennas),
      d_pool(
          link,
          antennas,
          threads,
          realtime,
          [this](const std::any& time, Packet* packet) {
              deliver(std::any_cast<const pmt::pmt_t&>(time), packet);
          },
          &channel_source(link, estimate))
{
    message_port_register_out(keys().pdus);
    message_port_register_out(keys().counters);
    message_port_register_out(keys().channel);
    message_port_register_out(keys().constellation);
    message_port_register_in(keys().counters);
    set_msg_handler(keys().counters, [this](const pmt::pmt_t& upstream) {
        if (pmt::is_dict(upstream)) {
            d_upstream_counters = upstream;
            publish_counters();
        }
    });
}

Counters decoder_impl::counters() const
{
    const std::lock_guard lock(d_mutex);
    Counters counters = d_shared_counts.named();
    if (d_needs_tag || d_bad_taps > 0) {
        counters["bad_taps"] = d_bad_taps;
    }
    return counters;
}

void decoder_impl::publish_counters()
{
    if (is_heard(*this, keys().counters)) {
        message_port_pub(keys().counters, counters_to_pmt(counters(), d_upstream_counters));
    }
}

bool decoder_impl::start()
{
    d_collector.reset();
    d_pool.gate().forget();
    d_held = 0;
    try {
        d_pool.start();
    } catch (const std::exception& error) {
        // The scheduler would hang if start() threw. The first frame tries again.
        d_logger->error("{}", error.what());
    }
    return true;
}

bool decoder_impl::stop()
{
    d_pool.stop();
    return true;
}

void decoder_impl::deliver(const pmt::pmt_t& time, const Packet* packet)
{
    {
        const std::lock_guard lock(d_mutex);
        d_shared_counts = d_pool.gate().counts();
    }
    if (packet != nullptr) {
        message_port_pub(keys().pdus, packet_pdu(*packet, time));
    }
    publish_counters();
}

void decoder_impl::count_bad_tag(const std::string& fault)
{
    std::uint64_t count = 0;
    {
        const std::lock_guard lock(d_mutex);
        count = ++d_bad_taps;
    }
    if ((count & (count - 1)) == 0) { // ever more seldom
        d_logger->warn("a frame's tag ofdm_sync_chan_taps {}, so {} ({} so far)",
                       fault,
                       d_needs_tag ? "the frame is dropped"
                                   : "the decoder makes its own estimate",
                       count);
    }
    publish_counters();
}

void decoder_impl::submit(const FrameCollector::Collected& frame)
{
    Rows<const Complex> gains = frame.gains;
    const bool is_dropped = d_needs_tag && gains.rows() == 0;
    if (is_dropped || !frame.bad_tag.empty()) {
        count_bad_tag(frame.bad_tag.empty() ? "is missing" : frame.bad_tag);
    }
    if (is_heard(*this, keys().channel)) {
        const Rows<const Complex> own_gains = d_sounder.measure(frame.info, frame.bins);
        message_port_pub(keys().channel, channel_pdu(d_sounder.report(frame.info), frame.info));
        gains = gains.rows() > 0 ? gains : own_gains;
    }
    if (is_heard(*this, keys().constellation)) {
        const std::vector<Complex> cells = d_sounder.equalise(frame.info, frame.bins);
        message_port_pub(keys().constellation,
                         pmt::cons(pmt::make_dict(), pmt::init_c32vector(cells.size(), cells)));
    }
    if (!is_dropped) {
        d_pool.submit(frame.info, frame.bins, gains, frame.time);
    }
}

int decoder_impl::work(int noutput_items,
                       gr_vector_const_void_star& input_items,
                       gr_vector_void_star& /*output_items*/)
{
    const std::size_t items = noutput_items;
    if (items <= d_held) {
        d_pool.collect(input_interval);
    } else {
        for (std::size_t port = 0; port < input_items.size(); port++) {
            get_tags_in_window(d_collector.tags(port), port, d_held, items);
        }
        d_collector.feed(input_items, d_held, items, nitems_read(0), [this](const auto& frame) {
            submit(frame);
        });
    }
    // An item left in the buffer keeps the scheduler calling, and from ending the block.
    d_held = d_pool.busy() ? 1 : 0;
    return static_cast<int>(items - d_held);
}

} // namespace gr::boss
