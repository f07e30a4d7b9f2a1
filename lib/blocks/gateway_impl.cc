// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/boss/gateway.h>

#include "blocks/frame_collector.h"
#include "blocks/lag_gauge.h"
#include "blocks/link_metadata.h"
#include "blocks/radio_input.h"
#include "blocks/scheduler.h"
#include "phy/rx/gateway.h"

namespace gr::boss {
namespace {

//! One call takes at most this many of a channel's samples, so that no packet waits for long.
constexpr double most_link_samples = 4096;
//! Noise alone changes the counters hundreds of times a second.
constexpr std::chrono::milliseconds counters_interval(50);

class gateway_impl : public gateway
{
public:
    gateway_impl(const Link& link, const Band& band, bool realtime)
        : gr::block(
              "boss_gateway", antenna_ports(band.antennas, 1), io_signature::make(0, 0, 0)),
          d_rate(band.channels.empty() ? link.settings().sample_rate
                                       : band.channels[0].capture_rate),
          d_step(d_rate / link.settings().sample_rate),
          d_half_preamble(link.frame_format().waveform().preamble_samples() / 2),
          d_buffered(input_buffer_samples(d_rate, band.antennas, realtime)),
          d_lag(d_rate, d_buffered),
          d_gateway(link,
                    band,
                    realtime ? CrowdDecoder::HasteGauge([this] { return haste(); }) : nullptr),
          d_source(d_rate, d_logger),
          d_pieces(band.antennas)
    {
        ask_for_buffers();
        prepare_buffers();
        for (const pmt::pmt_t& port : { keys().pdus, keys().channel, keys().counters }) {
            message_port_register_out(port);
        }
        update_counters();
    }

    Counters counters() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_counters;
    }

    bool start() override
    {
        // Otherwise the scheduler would wait for that many samples before each call.
        set_relative_rate(1, 1);
        d_held = 0;
        d_source.start_run();
        return true;
    }

    bool stop() override
    {
        end_stream();
        d_gateway.rest();
        ask_for_buffers();
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& ninput_items_required) override
    {
        ninput_items_required.assign(d_pieces.size(),
                                     input_exhausted(*this, d_held) ? d_held : d_held + 1);
    }

    int general_work(int /*noutput_items*/,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& /*output_items*/) override
    {
        const std::size_t available =
            *std::min_element(ninput_items.begin(), ninput_items.end()) - d_held;
        if (available == 0 && input_exhausted(*this, d_held)) {
            consume_each(d_held);
            end_stream();
            warn_of_longer_input(*this, *d_logger);
            // A subscriber that has taken this repeat has finished with the message before it.
            message_port_pub(keys().counters, counters_to_pmt(counters()));
            await_downstream(*this);
            return WORK_DONE;
        }
        const std::size_t count =
            std::min<std::size_t>(available, std::max(most_link_samples * d_step, 1.0));
        get_tags_in_window(d_tags, 0, d_held, d_held + count);
        d_source.read(d_tags, count);
        for (std::size_t port = 0; port < d_pieces.size(); port++) {
            d_pieces[port] = { static_cast<const Complex*>(input_items[port]) + d_held, count };
        }
        d_lag.begin(available);
        d_stream_open = true;
        publish(d_gateway.process(d_pieces));
        d_lag.end(count);
        d_source.clock().forget_before(d_gateway.earliest_sample_index() * d_step);
        const int held = std::exchange(d_held, count > 0 ? 1 : d_held);
        consume_each(static_cast<int>(count) + held - d_held);
        return 0;
    }

private:
    //! The scheduler makes the input buffers twice this decimation.
    void ask_for_buffers() { set_relative_rate(1, d_buffered / 2); }

    Haste haste() const
    {
        const double share = d_lag.share();
        return share < 0.1    ? Haste::none
               : share < 0.2  ? Haste::shallow
               : share < 0.35 ? Haste::hurried
                              : Haste::shedding;
    }

    void end_stream()
    {
        if (std::exchange(d_stream_open, false)) {
            d_next_publication = {};
            publish(d_gateway.flush());
        }
    }

    void publish(const std::vector<Packet>& packets)
    {
        const bool changed = update_counters();
        for (const Packet& packet : packets) {
            const double start = packet.sample_index * d_step;
            const std::optional<RadioTime> time = d_source.clock().time_of(
                std::llround(start), std::llround(start + d_half_preamble * d_step));
            const pmt::pmt_t pdu = packet_pdu(packet, time ? time->to_pmt() : nullptr);
            if (is_heard(*this, keys().channel)) {
                message_port_pub(
                    keys().channel,
                    pmt::cons(pmt::car(pdu),
                              pmt::dict_ref(pmt::car(pdu), keys().channel, pmt::PMT_NIL)));
            }
            message_port_pub(keys().pdus, pdu);
        }
        d_unpublished |= changed;
        if (const auto now = std::chrono::steady_clock::now();
            d_unpublished && now >= d_next_publication) {
            message_port_pub(keys().counters, counters_to_pmt(counters()));
            d_next_publication = now + counters_interval;
            d_unpublished = false;
        }
    }

    //! Returns whether they have changed.
    bool update_counters()
    {
        Counters current = d_gateway.counters();
        current["gaps"] = d_source.gaps();
        const std::lock_guard lock(d_mutex);
        return std::exchange(d_counters, current) != current;
    }

    double d_rate;
    double d_step; //!< the input's samples for each of the link's
    std::size_t d_half_preamble;
    std::size_t d_buffered;
    LagGauge d_lag;
    Gateway d_gateway;
    SourceTags d_source;
    std::vector<Span<const Complex>> d_pieces; //!< of each input
    std::vector<tag_t> d_tags;
    int d_held = 0; //!< samples that have been used, but stay in the buffer
    bool d_stream_open = false;
    bool d_unpublished = false;
    std::chrono::steady_clock::time_point d_next_publication;

    mutable std::mutex d_mutex;
    Counters d_counters;
};

} // namespace

gateway::sptr gateway::make(const Link& link, const Band& band, bool realtime)
{
    return gnuradio::make_block_sptr<gateway_impl>(link, band, realtime);
}

} // namespace gr::boss
