// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/stream_end.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

#include <boost/thread/thread.hpp>

#include <chrono>
#include <thread>

namespace gr::boss {

bool input_exhausted(const gr::block& block)
{
    const auto reader = block.detail()->input(0);
    const gr::thread::scoped_lock lock(*reader->mutex());
    return reader->done() && reader->items_available() == 0;
}

void await_readers(const gr::block& block)
{
    using namespace std::chrono_literals;
    // A reader may be waiting for more before it takes any, so only progress is waited for.
    constexpr auto patience = 2s;
    const auto buffer = block.detail()->output(0);
    auto deadline = std::chrono::steady_clock::now() + patience;
    for (int last_space = -1; std::chrono::steady_clock::now() < deadline;) {
        {
            const gr::thread::scoped_lock lock(*buffer->mutex());
            const int space = buffer->space_available();
            if (buffer->done() || space + 1U >= buffer->bufsize()) {
                return;
            }
            if (std::exchange(last_space, space) != space) {
                deadline = std::chrono::steady_clock::now() + patience;
            }
        }
        boost::this_thread::interruption_point();
        std::this_thread::sleep_for(200us);
    }
}

} // namespace gr::boss
