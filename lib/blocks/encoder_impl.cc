// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/boss/encoder.h>

#include "blocks/link_metadata.h"
#include "blocks/radio_time.h"
#include "blocks/scheduler.h"
#include "common/backoff.h"
#include "common/refuse.h"
#include "phy/format/format.h"

#include <gnuradio/io_signature.h>

#include <condition_variable>
#include <deque>
#include <mutex>
#include <stdexcept>

namespace gr::boss {
namespace {

constexpr int max_queue_size = 1 << 20;
constexpr int fully_logged = 8;
constexpr long buffered_symbols = 1 << 15;

Span<const std::uint8_t> bytes_of(const pmt::pmt_t& vector)
{
    std::size_t size = 0;
    const std::uint8_t* data = pmt::u8vector_elements(vector, size);
    return { data, size };
}

//! Text as a PDU of its bytes, which are UTF-8 from Qt and Python. The edit box adds a key.
pmt::pmt_t as_pdu(const pmt::pmt_t& message)
{
    const bool is_pair = pmt::is_pair(message);
    const pmt::pmt_t value = is_pair ? pmt::cdr(message) : message;
    if (!pmt::is_symbol(value)) {
        return message;
    }
    const std::string text = pmt::symbol_to_string(value);
    const std::vector<std::uint8_t> bytes(text.begin(), text.end());
    const bool has_meta = is_pair && !pmt::is_symbol(pmt::car(message));
    return pmt::cons(has_meta ? pmt::car(message) : pmt::PMT_NIL,
                     pmt::init_u8vector(bytes.size(), bytes));
}

std::string excerpt(const pmt::pmt_t& value) { return pmt::write_string(value).substr(0, 60); }

class encoder_impl : public encoder, public Restartable, public DropCounter
{
public:
    encoder_impl(const Link& link, int queue_size);

    Sent send(const pmt::pmt_t& pdu, std::chrono::milliseconds timeout) override;
    void finish() override;
    Counters counters() const override;
    bool wait_for_room(std::chrono::milliseconds timeout) override;

    void count_drop() override;

    bool start() override;
    bool stop() override;
    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override;

private:
    struct Request {
        pmt::pmt_t payload;
        pmt::pmt_t time; //!< nil for "at once"
        int mcs;
        std::uint64_t end = 0; //!< of its symbols in the output; 0 until it is first started
    };

    int rate_of(const pmt::pmt_t& meta) const;
    Request parse(const pmt::pmt_t& message) const;
    void handle_pdu(const pmt::pmt_t& pdu);
    void collect_posted();
    bool start_frame(std::uint64_t offset);
    void forget_taken();
    void publish_counters();
    void before_restart() override;

    Link d_link;
    std::size_t d_queue_size;
    std::vector<Complex> d_cells;   //!< of the current frame
    Span<const Complex> d_unsent;   //!< the rest of those
    std::deque<Request> d_outgoing; //!< kept until their symbols are taken
    bool d_counters_changed = false;

    mutable std::mutex d_mutex; //!< guards all below
    std::condition_variable d_room;
    std::deque<Request> d_queue;
    bool d_finishing = false;
    bool d_finished = false; //!< finish() has ended the stream, and nothing was sent since
    bool d_stopped = false;
    std::uint64_t d_packets = 0;
    std::uint64_t d_drops = 0;
    std::uint64_t d_bad_pdus = 0;
};

} // namespace

encoder::sptr encoder::make(const Link& link, int queue_size)
{
    check_range("queue_size", queue_size, 1, max_queue_size);
    return gnuradio::make_block_sptr<encoder_impl>(link, queue_size);
}

encoder_impl::encoder_impl(const Link& link, int queue_size)
    : gr::block("boss_encoder",
                io_signature::make(0, 0, 0),
                io_signature::make(1, 1, sizeof(Complex))),
      d_link(link),
      d_queue_size(queue_size)
{
    set_min_output_buffer(0, buffered_symbols);
    prepare_buffers();
    message_port_register_in(keys().pdus);
    set_msg_handler(keys().pdus, [this](const pmt::pmt_t& pdu) { handle_pdu(pdu); });
    message_port_register_out(keys().counters);
}

int encoder_impl::rate_of(const pmt::pmt_t& meta) const
{
    const pmt::pmt_t given = pmt::dict_ref(meta, keys().mcs, nullptr);
    if (!given) {
        return d_link.settings().mcs;
    }
    if (!pmt::is_integer(given) && !pmt::is_uint64(given)) {
        refuse("mcs is ", excerpt(given), "; it must be a whole number");
    }
    return d_link.frame_format().check_rate(
        pmt::is_integer(given) ? pmt::to_long(given) : long(pmt::to_uint64(given)));
}

encoder_impl::Request encoder_impl::parse(const pmt::pmt_t& message) const
{
    const pmt::pmt_t pdu = as_pdu(message);
    if (!pmt::is_pair(pdu) || !pmt::is_u8vector(pmt::cdr(pdu)) ||
        !pmt::is_dict(pmt::car(pdu))) {
        throw std::invalid_argument(fmt::format(
            "the message is {}; it must be a PDU of a dictionary and bytes, or text",
            excerpt(message)));
    }
    d_link.frame_format().check(bytes_of(pmt::cdr(pdu)));
    const int mcs = rate_of(pmt::car(pdu));
    const pmt::pmt_t given = pmt::dict_ref(pmt::car(pdu), keys().tx_time, pmt::PMT_NIL);
    if (pmt::is_null(given)) {
        return { pmt::cdr(pdu), given, mcs };
    }
    const std::optional<RadioTime> time = RadioTime::from_pmt(given);
    if (!time) {
        throw std::invalid_argument(fmt::format(
            "tx_time is {}; it must be (seconds, fraction) or seconds, not negative",
            excerpt(given)));
    }
    return { pmt::cdr(pdu), time->to_pmt(), mcs };
}

void encoder_impl::handle_pdu(const pmt::pmt_t& pdu)
{
    const std::lock_guard lock(d_mutex);
    try {
        Request request = parse(pdu);
        if (d_queue.size() < d_queue_size) {
            d_queue.push_back(std::move(request));
            return;
        }
        if (worth_logging(++d_drops, fully_logged)) {
            d_logger->warn("PDUs come faster than the link sends them: {} dropped so far, at a "
                           "queue_size of {}",
                           d_drops,
                           d_queue_size);
        }
    } catch (const std::logic_error& error) {
        if (worth_logging(++d_bad_pdus, fully_logged)) {
            d_logger->warn("bad PDU number {} dropped: {}", d_bad_pdus, error.what());
        }
    }
    d_counters_changed = true;
}

encoder::Sent encoder_impl::send(const pmt::pmt_t& pdu, std::chrono::milliseconds timeout)
{
    Request request = parse(pdu);
    std::unique_lock lock(d_mutex);
    if (d_finishing) {
        throw std::logic_error("send() was called after finish()");
    }
    d_finished = false;
    const auto has_room = [this] { return d_queue.size() < d_queue_size; };
    if (!d_room.wait_for(lock, timeout, [&] { return has_room() || d_stopped; })) {
        return Sent::timed_out;
    }
    if (!has_room()) {
        d_drops++;
        return Sent::stopped;
    }
    d_queue.push_back(std::move(request));
    const bool was_empty = d_queue.size() == 1;
    lock.unlock();
    if (was_empty) {
        wake(*this);
    }
    return Sent::queued;
}

bool encoder_impl::wait_for_room(std::chrono::milliseconds timeout)
{
    std::unique_lock lock(d_mutex);
    return d_room.wait_for(lock, timeout, [this] { return d_queue.size() < d_queue_size; });
}

void encoder_impl::count_drop()
{
    const std::lock_guard lock(d_mutex);
    d_drops++;
    d_counters_changed = true;
}

void encoder_impl::finish()
{
    {
        const std::lock_guard lock(d_mutex);
        d_finishing = true;
    }
    wake(*this);
}

Counters encoder_impl::counters() const
{
    const std::lock_guard lock(d_mutex);
    return { { "packets", d_packets }, { "drops", d_drops }, { "bad_pdus", d_bad_pdus } };
}

void encoder_impl::forget_taken()
{
    const std::uint64_t taken = items_taken(*this);
    while (!d_outgoing.empty() && d_outgoing.front().end <= taken) {
        d_outgoing.pop_front();
    }
}

//! Takes back the frames that the last run left in the output buffer.
void encoder_impl::before_restart()
{
    forget_taken();
    d_unsent = {};
    const std::lock_guard lock(d_mutex);
    d_queue.insert(d_queue.begin(), d_outgoing.begin(), d_outgoing.end());
    d_outgoing.clear();
    d_finishing |= std::exchange(d_finished, false) && !ran_to_end(*this);
}

bool encoder_impl::start()
{
    const std::lock_guard lock(d_mutex);
    d_stopped = false;
    return true;
}

bool encoder_impl::stop()
{
    const std::lock_guard lock(d_mutex);
    d_stopped = true;
    d_room.notify_all();
    if (!d_queue.empty()) {
        d_logger->info("stopped with {} PDUs still queued", d_queue.size());
    }
    return true;
}

//! The scheduler may report a sender's end before it has delivered that sender's last PDUs.
void encoder_impl::collect_posted()
{
    while (const pmt::pmt_t pdu = delete_head_nowait(keys().pdus)) {
        handle_pdu(pdu);
    }
}

bool encoder_impl::start_frame(std::uint64_t offset)
{
    std::unique_lock lock(d_mutex);
    if (d_queue.empty()) {
        return false;
    }
    Request& request = d_outgoing.emplace_back(std::move(d_queue.front()));
    d_queue.pop_front();
    d_packets += request.end == 0 ? 1 : 0;
    // Waking a sender for each free place would cost more than encoding does.
    if (d_queue.size() <= d_queue_size / 2) {
        d_room.notify_all();
    }
    lock.unlock();

    d_counters_changed = true;
    d_cells = d_link.frame_format().encode(bytes_of(request.payload), request.mcs);
    d_unsent = d_cells;
    request.end = offset + d_unsent.size();
    add_item_tag(0, offset, keys().packet_len, pmt::from_long(d_unsent.size()));
    if (request.mcs != 0) {
        add_item_tag(0, offset, keys().mcs, pmt::from_long(request.mcs));
    }
    if (!pmt::is_null(request.time)) {
        add_item_tag(0, offset, keys().tx_time, request.time);
    }
    return true;
}

void encoder_impl::publish_counters()
{
    if (std::exchange(d_counters_changed, false) && is_heard(*this, keys().counters)) {
        message_port_pub(keys().counters, counters_to_pmt(counters()));
    }
}

int encoder_impl::general_work(int noutput_items,
                               gr_vector_int& /*ninput_items*/,
                               gr_vector_const_void_star& /*input_items*/,
                               gr_vector_void_star& output_items)
{
    std::unique_lock lock(d_mutex);
    const bool finishing = d_finishing;
    lock.unlock();
    collect_posted();
    forget_taken();

    auto* const out = static_cast<Complex*>(output_items[0]);
    const std::size_t room = noutput_items;
    std::size_t produced = 0;
    while (produced < room &&
           (!d_unsent.empty() || start_frame(nitems_written(0) + produced))) {
        const std::size_t count = std::min(room - produced, d_unsent.size());
        std::copy_n(d_unsent.data(), count, out + produced);
        d_unsent = d_unsent.subspan(count);
        produced += count;
    }
    publish_counters();

    if (produced == 0 && finishing) {
        lock.lock();
        d_finishing = false;
        d_finished = true;
        return WORK_DONE;
    }
    return static_cast<int>(produced);
}

} // namespace gr::boss
