// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/boss/frame_sync.h>

#include "blocks/frame_collector.h"
#include "blocks/lag_gauge.h"
#include "blocks/link_metadata.h"
#include "blocks/radio_input.h"
#include "blocks/scheduler.h"
#include "phy/sync/synchronizer.h"

#include <gnuradio/io_signature.h>

#include <atomic>
#include <chrono>
#include <mutex>

namespace gr::boss {
namespace {

//! Noise alone changes the counters hundreds of times a second.
constexpr std::chrono::milliseconds publication_interval(50);
//! In real time, the faintest frames are given up once the input buffer is this full, and all
//! of them once it is that full.
constexpr double shedding_from = 0.3;
constexpr double shedding_all = 0.6;

class frame_sync_impl : public frame_sync, public Restartable
{
public:
    frame_sync_impl(const Link& link, double max_cfo, int antennas, bool realtime);

    Counters counters() const override;
    std::uint64_t quiet_samples() const override { return d_quiet_samples; }

    bool start() override;
    void forecast(int noutput_items, gr_vector_int& ninput_items_required) override;
    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override;

private:
    std::size_t emit(const gr_vector_void_star& outputs, std::size_t first, std::size_t room);
    void push(std::size_t waiting);
    void update_counters();
    bool end_stream();

    int d_format;
    std::size_t d_fft_len;
    std::size_t d_half_preamble; //!< radio samples
    Synchronizer d_synchronizer;
    SourceTags d_source;
    std::optional<LagGauge> d_lag;             //!< only in real time
    std::vector<Span<const Complex>> d_pieces; //!< of each input
    std::vector<tag_t> d_tags;
    std::size_t d_emitted = 0; //!< symbols of the first frame
    std::atomic<std::uint64_t> d_quiet_samples = 0;
    bool d_stream_open = false;
    Counters d_published;
    std::chrono::steady_clock::time_point d_next_publication;

    mutable std::mutex d_mutex; //!< guards the copies below, which other threads read
    Synchronizer::Counts d_shared_counts;
    std::uint64_t d_shared_gaps = 0;
};

} // namespace

frame_sync::sptr frame_sync::make(const Link& link, double max_cfo, int antennas, bool realtime)
{
    return gnuradio::make_block_sptr<frame_sync_impl>(link, max_cfo, antennas, realtime);
}

frame_sync_impl::frame_sync_impl(const Link& link, double max_cfo, int antennas, bool realtime)
    : gr::block("boss_frame_sync",
                antenna_ports(antennas, 1),
                antenna_ports(antennas, link.settings().fft_len)),
      d_format(link.frame_format().version()),
      d_fft_len(link.settings().fft_len),
      d_half_preamble(link.frame_format().waveform().preamble_samples() / 2),
      d_synchronizer(link, max_cfo, antennas),
      d_source(link.settings().sample_rate, d_logger),
      d_pieces(antennas)
{
    set_tag_propagation_policy(TPP_DONT);
    // The scheduler makes the input buffer twice this decimation.
    const std::uint64_t buffered =
        input_buffer_samples(link.settings().sample_rate, antennas, realtime);
    set_relative_rate(1, buffered / 2);
    if (realtime) {
        d_lag.emplace(link.settings().sample_rate, buffered);
    }
    for (int port = 0; port < antennas; port++) {
        set_min_output_buffer(port, buffered_bins / d_fft_len);
    }
    prepare_buffers();
    message_port_register_out(keys().counters);
}

bool frame_sync_impl::start()
{
    if (d_stream_open) {
        d_synchronizer.flush();
    }
    d_source.start_run();
    if (d_lag) {
        d_lag->begin(0);
    }
    d_emitted = 0;
    return true;
}

Counters frame_sync_impl::counters() const
{
    const std::lock_guard lock(d_mutex);
    Counters counters = d_shared_counts.named();
    counters["gaps"] = d_shared_gaps;
    return counters;
}

void frame_sync_impl::update_counters()
{
    {
        const std::lock_guard lock(d_mutex);
        d_shared_counts = d_synchronizer.counts();
        d_shared_gaps = d_source.gaps();
    }
    const auto now = std::chrono::steady_clock::now();
    if (now >= d_next_publication) {
        if (Counters current = counters(); current != d_published) {
            message_port_pub(keys().counters, counters_to_pmt(current));
            d_published = std::move(current);
        }
        d_next_publication = now + publication_interval;
    }
}

//! Returns false if the end has completed some frames, which must go out first.
bool frame_sync_impl::end_stream()
{
    if (std::exchange(d_stream_open, false)) {
        d_synchronizer.flush();
        if (!d_synchronizer.frames().empty()) {
            return false;
        }
    }
    warn_of_longer_input(*this, *d_logger);
    d_next_publication = {};
    update_counters();
    // A subscriber that has taken this repeat has finished with the message before it.
    message_port_pub(keys().counters, counters_to_pmt(d_published));
    await_downstream(*this);
    return true;
}

void frame_sync_impl::forecast(int /*noutput_items*/, gr_vector_int& ninput_items_required)
{
    update_counters();
    const bool has_work = !d_synchronizer.frames().empty() || input_exhausted(*this);
    ninput_items_required.assign(d_pieces.size(), has_work ? 0 : 1);
}

std::size_t
frame_sync_impl::emit(const gr_vector_void_star& outputs, std::size_t first, std::size_t room)
{
    const auto& [info, bins] = d_synchronizer.frames().front();
    const std::size_t symbols = info.plan->symbols;
    if (d_emitted == 0) {
        pmt::pmt_t value = frame_to_pmt(info, d_format, outputs.size());
        // Should a gap cut the preamble, its larger part set the timing.
        if (const auto time = d_source.clock().time_of(info.sample_index,
                                                       info.sample_index + d_half_preamble)) {
            add_new(value, keys().rx_time, time->to_pmt());
        }
        for (std::size_t port = 0; port < outputs.size(); port++) {
            add_item_tag(port, nitems_written(port) + first, keys().boss_frame, value);
        }
    }
    const std::size_t count = std::min(room, symbols - d_emitted);
    for (std::size_t port = 0; port < outputs.size(); port++) {
        std::copy_n(&bins[port][d_emitted * d_fft_len],
                    count * d_fft_len,
                    static_cast<Complex*>(outputs[port]) + first * d_fft_len);
    }
    d_emitted += count;
    if (d_emitted == symbols) {
        d_emitted = 0;
        d_synchronizer.pop_frame();
    }
    return count;
}

void frame_sync_impl::push(std::size_t waiting)
{
    if (d_lag) {
        d_lag->begin(waiting);
        const double lag = d_lag->is_paced() ? d_lag->share() : 0;
        d_synchronizer.shed((lag - shedding_from) / (shedding_all - shedding_from));
    }
    d_synchronizer.push(d_pieces);
    if (d_lag) {
        d_lag->end(d_pieces[0].size());
    }
}

int frame_sync_impl::general_work(int noutput_items,
                                  gr_vector_int& ninput_items,
                                  gr_vector_const_void_star& input_items,
                                  gr_vector_void_star& output_items)
{
    const std::size_t available = *std::min_element(ninput_items.begin(), ninput_items.end());
    if (available == 0 && d_synchronizer.frames().empty() && input_exhausted(*this) &&
        end_stream()) {
        return WORK_DONE;
    }
    const std::size_t room = noutput_items;
    std::size_t consumed = 0;
    std::size_t produced = 0;
    while (produced < room) {
        if (!d_synchronizer.frames().empty()) {
            produced += emit(output_items, produced, room - produced);
        } else if (consumed < available) {
            const std::size_t count = std::min(available - consumed, Synchronizer::best_push);
            d_source.clock().forget_before(d_synchronizer.earliest_sample_index());
            get_tags_in_window(d_tags, 0, consumed, consumed + count);
            d_source.read(d_tags, count);
            for (std::size_t port = 0; port < d_pieces.size(); port++) {
                d_pieces[port] = { static_cast<const Complex*>(input_items[port]) + consumed,
                                   count };
            }
            push(available - consumed);
            const bool busy = d_synchronizer.within_frame() || !d_synchronizer.frames().empty();
            d_quiet_samples = busy ? 0 : d_quiet_samples + count;
            d_stream_open = true;
            consumed += count;
        } else {
            break;
        }
    }
    update_counters();
    return finish_work(*this, consumed, produced);
}

} // namespace gr::boss
