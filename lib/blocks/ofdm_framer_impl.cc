// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/boss/ofdm_framer.h>

#include "blocks/link_metadata.h"
#include "blocks/padded_burst.h"
#include "blocks/radio_time.h"
#include "blocks/scheduler.h"
#include "common/refuse.h"
#include "phy/format/format.h"
#include "phy/waveform/burst_builder.h"

#include <gnuradio/io_signature.h>

#include <atomic>
#include <deque>

namespace gr::boss {
namespace {

constexpr int max_padding = 1 << 24;
constexpr long buffered_samples = 1 << 16;

class ofdm_framer_impl : public ofdm_framer, public Restartable
{
public:
    ofdm_framer_impl(const Link& link,
                     int pad_before,
                     int pad_after,
                     const std::string& length_tag,
                     int flush,
                     bool continuous,
                     const std::optional<Tuning>& tuning);

    std::uint64_t padded_length(std::size_t burst_length) const override
    {
        return d_burst.length(burst_length);
    }
    std::uint64_t bursts_out() const override { return d_bursts_out; }

    bool start() override;
    void forecast(int noutput_items, gr_vector_int& ninput_items_required) override;
    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override;

private:
    struct Frame {
        std::vector<Complex> cells;
        pmt::pmt_t time;
        int mcs = 0;
        std::uint64_t start = 0; //!< in the output, where its padding begins
        std::uint64_t end = 0;   //!< where its signal ends
    };

    void before_restart() override;
    bool sending() const { return d_burst.has_more(); }
    std::size_t open_frame(std::uint64_t offset, std::size_t available);
    std::size_t collect(Span<const Complex> input, std::uint64_t offset);
    void begin_burst(std::uint64_t offset);
    void tag_start(std::uint64_t offset, std::size_t length, const pmt::pmt_t& time);
    void tag_end(std::uint64_t offset);
    std::size_t emit(Span<Complex> output, std::uint64_t offset);
    std::size_t emit_zeros(Span<Complex> output);
    void forget_taken(std::uint64_t taken);

    Link d_link;
    std::map<int, BurstBuilder> d_builders; //!< for each rate so far, with its peak limit
    PaddedBurst d_burst;
    pmt::pmt_t d_length_key; //!< null for none
    std::size_t d_flush;
    std::size_t d_searched;
    bool d_continuous;
    std::size_t d_max_cells;
    std::weak_ptr<DropCounter> d_drop_counter;

    std::vector<tag_t> d_tags;
    Frame d_incoming;
    std::size_t d_frame_cells = 0; //!< 0 between frames
    std::deque<Frame> d_waiting;
    std::deque<Frame> d_outgoing; //!< kept until their bursts are taken
    std::size_t d_flush_left = 0;
    std::uint64_t d_bursts_begun = 0;
    std::atomic<std::uint64_t> d_bursts_out = 0;
    bool d_is_first_burst = true;
    bool d_warned = false;
    bool d_warned_of_time = false;
};

} // namespace

ofdm_framer::sptr ofdm_framer::make(const Link& link, int pad_before, int pad_after)
{
    return make(link, pad_before, pad_after, "");
}

ofdm_framer::sptr ofdm_framer::make(const Link& link,
                                    int pad_before,
                                    int pad_after,
                                    const std::string& length_tag,
                                    int flush,
                                    bool continuous,
                                    const std::optional<Tuning>& tuning)
{
    check_range("pad_before", pad_before, 0, max_padding);
    check_range("pad_after", pad_after, 0, max_padding);
    check_range("flush", flush, 0, max_padding);
    if (continuous && !length_tag.empty()) {
        refuse("length_tag is \"", length_tag, "\"; a continuous stream has no bursts to tag");
    }
    return gnuradio::make_block_sptr<ofdm_framer_impl>(
        link, pad_before, pad_after, length_tag, flush, continuous, tuning);
}

ofdm_framer_impl::ofdm_framer_impl(const Link& link,
                                   int pad_before,
                                   int pad_after,
                                   const std::string& length_tag,
                                   int flush,
                                   bool continuous,
                                   const std::optional<Tuning>& tuning)
    : gr::block("boss_ofdm_framer",
                io_signature::make(1, 1, sizeof(Complex)),
                io_signature::make(1, 1, sizeof(Complex))),
      d_link(link),
      d_burst(pad_before, pad_after, tuning),
      d_length_key(length_tag.empty() ? nullptr : pmt::mp(length_tag)),
      d_flush(flush),
      d_searched(link.frame_format().rates() > 1 ? link.frame_format().shortest().burst_length
                                                 : 0),
      d_continuous(continuous),
      d_max_cells(link.frame_format().longest().symbols *
                  link.frame_format().waveform().symbol_cells)
{
    set_tag_propagation_policy(TPP_DONT);
    set_min_output_buffer(0, buffered_samples);
    prepare_buffers();
}

void ofdm_framer_impl::forget_taken(std::uint64_t taken)
{
    while (!d_outgoing.empty() && d_outgoing.front().end <= taken) {
        d_outgoing.pop_front();
    }
}

//! Takes back the bursts that the last run left in the output buffer.
void ofdm_framer_impl::before_restart()
{
    const std::uint64_t taken = items_taken(*this);
    forget_taken(taken);
    if (!d_outgoing.empty() && d_outgoing.front().start + d_burst.signal_start() < taken) {
        d_outgoing.pop_front();
        d_logger->info("the flowgraph stopped within a burst, whose packet is dropped");
        if (const auto counter = d_drop_counter.lock()) {
            counter->count_drop();
        }
    }
    for (; !d_outgoing.empty(); d_outgoing.pop_back()) {
        d_waiting.push_front(std::move(d_outgoing.back()));
    }
    // The encoder gives an unfinished frame again.
    d_incoming.cells.clear();
    d_frame_cells = 0;
    d_burst.abandon();
}

bool ofdm_framer_impl::start()
{
    d_drop_counter = drop_counter_before(*this);
    d_is_first_burst = true;
    return true;
}

void ofdm_framer_impl::forecast(int /*noutput_items*/, gr_vector_int& ninput_items_required)
{
    // Only here is all that general_work() wrote sure to be in the buffer.
    if (!sending() && d_flush_left == 0) {
        d_bursts_out = d_bursts_begun;
    }
    const bool has_output = sending() || !d_waiting.empty() ||
                            (d_flush_left > 0 && d_frame_cells == 0) ||
                            (d_continuous && !input_exhausted(*this));
    ninput_items_required[0] = has_output ? 0 : 1;
}

//! Starts a frame if one is tagged at `offset`. If not, returns the distance to the next tag.
std::size_t ofdm_framer_impl::open_frame(std::uint64_t offset, std::size_t available)
{
    d_incoming.time = nullptr;
    d_incoming.mcs = 0;
    get_tags_in_range(d_tags, 0, offset, offset + 1);
    for (const tag_t& tag : d_tags) {
        if (tag.key == keys().tx_time) {
            d_incoming.time = tag.value;
        } else if (tag.key == keys().mcs && pmt::is_integer(tag.value)) {
            d_incoming.mcs =
                std::clamp<long>(pmt::to_long(tag.value), 0, d_link.frame_format().rates() - 1);
        } else if (tag.key == keys().packet_len && pmt::is_integer(tag.value)) {
            const auto cells = static_cast<std::size_t>(pmt::to_long(tag.value));
            d_frame_cells = cells <= d_max_cells ? cells : 0;
        }
    }
    if (d_frame_cells > 0) {
        return 0;
    }
    if (!std::exchange(d_warned, true)) {
        d_logger->error("dropping symbols outside any frame: each frame needs a packet_len tag "
                        "of 1 to {}, as the encoder of the same link gives",
                        d_max_cells);
    }
    get_tags_in_range(d_tags, 0, offset + 1, offset + available, keys().packet_len);
    return d_tags.empty() ? available : d_tags.front().offset - offset;
}

std::size_t ofdm_framer_impl::collect(Span<const Complex> input, std::uint64_t offset)
{
    if (d_frame_cells == 0) {
        if (const std::size_t stray = open_frame(offset, input.size())) {
            return stray;
        }
    }
    std::vector<Complex>& cells = d_incoming.cells;
    const std::size_t count = std::min(input.size(), d_frame_cells - cells.size());
    cells.reserve(d_frame_cells);
    cells.insert(cells.end(), input.begin(), input.begin() + count);
    if (cells.size() == d_frame_cells) {
        d_waiting.push_back(std::exchange(d_incoming, {}));
        d_frame_cells = 0;
    }
    return count;
}

void ofdm_framer_impl::begin_burst(std::uint64_t offset)
{
    Frame& frame = d_outgoing.emplace_back(std::move(d_waiting.front()));
    d_waiting.pop_front();
    d_bursts_begun += frame.end == 0 ? 1 : 0;
    const auto builder = d_builders.try_emplace(frame.mcs, d_link.at_rate(frame.mcs)).first;
    const Span<const Complex> burst = builder->second.build(frame.cells);
    d_burst.begin(burst);
    frame.start = offset;
    frame.end = offset + d_burst.signal_end(burst.size());
    pmt::pmt_t time = frame.time;
    if (time && d_burst.early_seconds() > 0) {
        if (const std::optional<RadioTime> asked = RadioTime::from_pmt(time)) {
            time = asked->plus(-d_burst.early_seconds()).to_pmt();
        }
    }
    tag_start(offset, d_burst.length(burst.size()), time);
}

void ofdm_framer_impl::tag_start(std::uint64_t offset,
                                 std::size_t length,
                                 const pmt::pmt_t& time)
{
    if (d_continuous) {
        if (time && !std::exchange(d_warned_of_time, true)) {
            d_logger->warn("tx_time is ignored in a continuous stream");
        }
        return;
    }
    // In this order: gr-uhd forgets the time when it meets tx_sob.
    add_item_tag(0, offset, keys().tx_sob, pmt::PMT_T);
    if (time) {
        add_item_tag(0, offset, keys().tx_time, time);
    }
    if (d_length_key) {
        add_item_tag(0, offset, d_length_key, pmt::from_long(length));
    }
}

void ofdm_framer_impl::tag_end(std::uint64_t offset)
{
    if (d_continuous) {
        return;
    }
    // UHD gives a sink's first send the flags of the empty one from its start(), and so drops
    // an end of burst. A command, even an empty one, makes the sink begin a second send.
    if (std::exchange(d_is_first_burst, false) && !d_length_key) {
        add_item_tag(0, offset, pmt::mp("tx_command"), pmt::make_dict());
    }
    add_item_tag(0, offset, keys().tx_eob, pmt::PMT_T);
}

std::size_t ofdm_framer_impl::emit(Span<Complex> output, std::uint64_t offset)
{
    const std::size_t count = d_burst.read(output);
    if (!d_burst.has_more()) {
        tag_end(offset + count - 1);
        // A receiver searches in blocks as long as the lowest rate's shortest burst.
        d_flush_left = std::max<std::uint64_t>(d_flush, d_burst.short_of(d_searched));
    }
    return count;
}

std::size_t ofdm_framer_impl::emit_zeros(Span<Complex> output)
{
    const std::size_t flushed = std::min(output.size(), d_flush_left);
    const std::size_t count = d_continuous ? output.size() : flushed;
    d_flush_left -= flushed;
    if (count > 0) {
        std::fill_n(output.data(), count, 0);
        tag_start(nitems_written(0), count, nullptr);
        tag_end(nitems_written(0) + count - 1);
    }
    return count;
}

int ofdm_framer_impl::general_work(int noutput_items,
                                   gr_vector_int& ninput_items,
                                   gr_vector_const_void_star& input_items,
                                   gr_vector_void_star& output_items)
{
    const Span<const Complex> input(static_cast<const Complex*>(input_items[0]),
                                    ninput_items[0]);
    const Span<Complex> output(static_cast<Complex*>(output_items[0]), noutput_items);
    std::size_t consumed = 0;
    std::size_t produced = 0;
    forget_taken(items_taken(*this));
    // The radio may be sending the burst that is under way, or waiting for a timed one. Neither
    // may be held back while the next is built.
    bool urgent = sending();
    while (produced < output.size()) {
        if (sending()) {
            produced += emit(output.subspan(produced), nitems_written(0) + produced);
        } else if (urgent) {
            break;
        } else if (!d_waiting.empty()) {
            urgent = d_waiting.front().time != nullptr;
            begin_burst(nitems_written(0) + produced);
        } else if (consumed < input.size()) {
            consumed += collect(input.subspan(consumed), nitems_read(0) + consumed);
        } else {
            produced += produced + consumed == 0 ? emit_zeros(output) : 0;
            break;
        }
    }
    return finish_work(*this, consumed, produced);
}

} // namespace gr::boss
