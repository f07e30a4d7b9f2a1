// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/scheduler.h"

#include "common/scratch_home.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/block_registry.h>
#include <gnuradio/boss/buffer_watch.h>
#include <gnuradio/buffer_double_mapped.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/io_signature.h>

#include <boost/thread/thread.hpp>

#include <chrono>
#include <thread>
#include <utility>

namespace gr::boss {
namespace {

using namespace std::chrono_literals;

constexpr auto patience = 2s;

std::size_t unread_messages(gr::block& block)
{
    std::size_t count = 0;
    const pmt::pmt_t ports = block.message_ports_out();
    for (std::size_t port = 0; port < pmt::length(ports); port++) {
        for (pmt::pmt_t rest = block.message_subscribers(pmt::vector_ref(ports, port));
             pmt::is_pair(rest);
             rest = pmt::cdr(rest)) {
            const auto sink =
                cast_to_block_sptr(global_block_registry.block_lookup(pmt::caar(rest)));
            if (sink && sink->detail() && !sink->finished()) {
                count += sink->nmsgs(pmt::cdar(rest));
            }
        }
    }
    return count;
}

//! Counts in the direction of the flow, so that nothing slips past.
std::size_t backlog(gr::block& block)
{
    std::size_t count = unread_messages(block);
    for (int port = 0; port < block.detail()->noutputs(); port++) {
        const auto buffer = block.detail()->output(port);
        for (std::size_t i = 0; i < buffer->nreaders(); i++) {
            buffer_reader* const reader = buffer->reader(i);
            {
                const gr::thread::scoped_lock lock(*reader->mutex());
                count += reader->done() ? 0 : reader->items_available();
            }
            count += backlog(*reader->link());
        }
    }
    return count;
}

enum class Input : std::uint8_t { has_items, waiting, exhausted };

Input state_of(const gr::block& block, int port, int held = 0)
{
    const auto reader = block.detail()->input(port);
    const gr::thread::scoped_lock lock(*reader->mutex());
    if (reader->items_available() > held) {
        return Input::has_items;
    }
    return reader->done() ? Input::exhausted : Input::waiting;
}

std::vector<block_sptr> readers_of(const gr::block& block)
{
    std::vector<block_sptr> readers;
    for (int port = 0; port < block.detail()->noutputs(); port++) {
        const auto buffer = block.detail()->output(port);
        for (std::size_t i = 0; i < buffer->nreaders(); i++) {
            readers.push_back(buffer->reader(i)->link());
        }
    }
    // Several antennas lead to the same block.
    readers.erase(std::unique(readers.begin(), readers.end()), readers.end());
    return readers;
}

//! A restart takes each buffer's last size for an upper limit, which overrules the minimum,
//! shrinks the buffer and logs a warning. This lifts that limit from the block and those that
//! follow it.
void keep_buffer_sizes(gr::block& block)
{
    if (!block.detail()) {
        return;
    }
    for (int port = 0; port < block.detail()->noutputs(); port++) {
        const long least = block.min_output_buffer(port);
        if (least > 0 && block.max_output_buffer(port) >= least) {
            block.set_max_output_buffer(port, -1);
        }
    }
    for (const block_sptr& reader : readers_of(block)) {
        keep_buffer_sizes(*reader);
    }
}

//! Null if the block is gone.
block_sptr writer_of(gr::buffer& buffer)
{
    try {
        return buffer.link();
    } catch (const std::bad_weak_ptr&) {
        return nullptr;
    }
}

//! What a block leaves unread when it ends by itself, as a Head does, is no loss.
std::uint64_t unread_items(buffer_reader& reader)
{
    const block_detail_sptr detail = reader.link()->detail();
    // The items available include a block's history, which it has read.
    return !detail || detail->done()
               ? 0
               : std::min<std::uint64_t>(reader.buffer()->nitems_written() -
                                             reader.nitems_read(),
                                         reader.items_available());
}

//! On the fullest way to the block, as far back as the items are bytes.
std::uint64_t bytes_upstream(const gr::block& block)
{
    const block_detail_sptr detail = block.detail();
    std::uint64_t most = 0;
    for (int port = 0; detail && !detail->done() && port < detail->ninputs(); port++) {
        const auto reader = detail->input(port);
        if (reader && reader->buffer()->get_sizeof_item() == 1) {
            const block_sptr writer = writer_of(*reader->buffer());
            most =
                std::max(most, unread_items(*reader) + (writer ? bytes_upstream(*writer) : 0));
        }
    }
    return most;
}

std::vector<buffer_reader*> byte_readers_of(const gr::block& block)
{
    std::vector<buffer_reader*> readers;
    for (int port = 0; block.detail() && port < block.detail()->noutputs(); port++) {
        const auto buffer = block.detail()->output(port);
        for (std::size_t i = 0; i < buffer->nreaders() && buffer->get_sizeof_item() == 1; i++) {
            readers.push_back(buffer->reader(i));
        }
    }
    return readers;
}

//! On the fullest way from the block, as far on as the items are bytes.
std::uint64_t bytes_downstream(const gr::block& block)
{
    std::uint64_t most = 0;
    for (buffer_reader* const reader : byte_readers_of(block)) {
        most = std::max(most, unread_items(*reader) + bytes_downstream(*reader->link()));
    }
    return most;
}

class buffer_watch_impl : public buffer_watch, public Restartable
{
public:
    explicit buffer_watch_impl(const block_sptr& watched)
        : gr::block(
              "boss_buffer_watch", io_signature::make(0, 0, 0), io_signature::make(0, 0, 0)),
          d_watched(watched)
    {
        message_port_register_in(pmt::mp("watched"));
    }

    Discarded take() override { return std::exchange(d_discarded, {}); }

private:
    void before_restart() override
    {
        const block_sptr block = d_watched.lock();
        if (!block) {
            return;
        }
        const std::vector<buffer_reader*> readers = byte_readers_of(*block);
        const auto furthest = std::min_element(
            readers.begin(), readers.end(), [](buffer_reader* a, buffer_reader* b) {
                return unread_items(*a) < unread_items(*b);
            });
        std::vector<std::uint8_t> unread;
        if (furthest != readers.end()) {
            const auto* const end =
                static_cast<const std::uint8_t*>((*furthest)->read_pointer()) +
                (*furthest)->items_available();
            unread.assign(end - unread_items(**furthest), end);
        }
        d_discarded = { bytes_upstream(*block),
                        unread,
                        bytes_downstream(*block) - unread.size() };
    }

    std::weak_ptr<gr::block> d_watched;
    Discarded d_discarded;
};

} // namespace

buffer_watch::sptr buffer_watch::make(const block_sptr& watched)
{
    return gnuradio::make_block_sptr<buffer_watch_impl>(watched);
}

bool Restartable::check_topology(int /*ninputs*/, int /*noutputs*/)
{
    if (detail()) {
        keep_buffer_sizes(*this);
        before_restart();
    }
    return true;
}

std::shared_ptr<DropCounter> drop_counter_before(const gr::block& block)
{
    return std::dynamic_pointer_cast<DropCounter>(block.detail()->input(0)->buffer()->link());
}

void wake(const gr::block& block) { global_block_registry.notify_blk(block.symbol_name()); }

std::uint64_t items_taken(const gr::block& block)
{
    const auto buffer = block.detail()->output(0);
    const gr::thread::scoped_lock lock(*buffer->mutex());
    std::uint64_t taken = buffer->nitems_written();
    for (std::size_t i = 0; i < buffer->nreaders(); i++) {
        taken = std::min(taken, buffer->reader(i)->nitems_read());
    }
    return taken;
}

bool ran_to_end(const gr::block& block)
{
    const std::vector<block_sptr> readers = readers_of(block);
    return block.detail()->done() &&
           std::all_of(readers.begin(), readers.end(), [](const block_sptr& reader) {
               return ran_to_end(*reader);
           });
}

int finish_work(gr::block& block, std::size_t consumed, std::size_t produced)
{
    block.consume_each(static_cast<int>(consumed));
    // This also wakes the readers, so not if they have nothing to read.
    if (consumed > 0 && produced == 0 && items_taken(block) < block.nitems_written(0)) {
        block.detail()->d_produce_or = 1;
    }
    return static_cast<int>(produced);
}

void prepare_buffers()
{
    [[maybe_unused]] static const bool prepared = [] {
        const ScratchHome home;
        return buffer_double_mapped::make_buffer(1 << 16, 1, 1, 1) != nullptr;
    }();
}

bool input_exhausted(const gr::block& block, int held)
{
    for (int port = 0; port < block.detail()->ninputs(); port++) {
        if (state_of(block, port, held) == Input::exhausted) {
            return true;
        }
    }
    return false;
}

std::optional<int> longer_input(const gr::block& block)
{
    const auto deadline = std::chrono::steady_clock::now() + patience;
    for (int port = 0; port < block.detail()->ninputs(); port++) {
        while (state_of(block, port) == Input::waiting &&
               std::chrono::steady_clock::now() < deadline) {
            boost::this_thread::interruption_point();
            std::this_thread::sleep_for(500us);
        }
        if (state_of(block, port) == Input::has_items) {
            return port;
        }
    }
    return std::nullopt;
}

void await_downstream(gr::block& block)
{
    // A reader may want more before it takes any, so only progress is waited for.
    auto deadline = std::chrono::steady_clock::now() + patience;
    for (std::size_t last = 1; std::chrono::steady_clock::now() < deadline;) {
        const std::size_t count = backlog(block);
        // Nothing twice over, since a block consumes a moment before it produces.
        if (count == 0 && last == 0) {
            return;
        }
        if (std::exchange(last, count) != count) {
            deadline = std::chrono::steady_clock::now() + patience;
        }
        boost::this_thread::interruption_point();
        std::this_thread::sleep_for(500us);
    }
}

} // namespace gr::boss
