// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/buffers.h"

#include "common/scratch_home.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_double_mapped.h>
#include <gnuradio/buffer_reader.h>

namespace gr::boss {
namespace {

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

} // namespace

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

} // namespace gr::boss
