// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

//! The scheduler has no call for the end of a stream. It does call forecast() before it ends a
//! block, which is where these serve.
namespace gr::boss {

//! Whether the block's input is empty, and will stay so.
bool input_exhausted(const gr::block& block);

//! Gives the blocks downstream time to read what is left of the output. A message sink stops
//! when the first of its senders ends, and would miss what they have yet to publish.
void await_readers(const gr::block& block);

} // namespace gr::boss
