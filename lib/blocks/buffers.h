// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

//! unlock() and a restart empty every buffer, and set the item counts to zero. Just before,
//! with all threads ended, they call check_topology(). Only there can a block learn exactly
//! what became of its output.
namespace gr::boss {

//! The items of the block's first output that all of its readers have taken.
std::uint64_t items_taken(const gr::block& block);

//! Whether the block and all that follow it came to the end of their stream.
bool ran_to_end(const gr::block& block);

//! For check_topology(). A restart takes each buffer's last size for an upper limit, which
//! overrules the minimum, shrinks the buffer and logs a warning. This lifts that limit from the
//! block and those that follow it.
void keep_buffer_sizes(gr::block& block);

//! Ends a general_work(), and returns what that should. After a call without output, the
//! scheduler holds a block until no reader is within work(), which a busy one nearly always is.
//! This keeps the block going if it has used some input.
int finish_work(gr::block& block, std::size_t consumed, std::size_t produced);

//! Lets GNU Radio choose its kind of buffer, which it must be able to note under HOME.
void prepare_buffers();

} // namespace gr::boss
