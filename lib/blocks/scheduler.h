// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

#include <optional>

// All that the blocks need of GNU Radio's scheduler beyond its documented interface is here,
// each with its reason. tests/blocks/test_scheduler.py checks that no other file reaches into
// it, and names the test that fails if one of these stops working.

namespace gr::boss {

//! unlock() and a restart empty every buffer, and set the item counts to zero. No documented
//! call comes between the end of all threads and that moment, but check_topology() does. Only
//! then can a block learn exactly what became of its output.
class Restartable : virtual public gr::block
{
public:
    bool check_topology(int ninputs, int noutputs) final;

protected:
    //! Called before each run but the first, while the buffers are as the last run left them.
    virtual void before_restart() {}
};

//! A block that is told when a later one has had to drop a packet of its own. The encoder's
//! counter of drops includes the bursts that a restart cuts short, but only the framer sees
//! them. A message back to the encoder would not do: it would also end the encoder after the
//! restart.
class DropCounter
{
public:
    virtual void count_drop() = 0;

protected:
    ~DropCounter() = default;
};

//! The block that feeds this one's first input, if it counts drops.
std::shared_ptr<DropCounter> drop_counter_before(const gr::block& block);

//! The items of the block's first output that all of its readers have taken.
std::uint64_t items_taken(const gr::block& block);

//! Whether the block and all that follow it came to the end of their stream.
bool ran_to_end(const gr::block& block);

//! Ends a general_work(), and returns what that should. After a call without output, the
//! scheduler holds a block until no reader is within work(), which a busy one nearly always is.
//! This keeps the block going if it has used some input.
int finish_work(gr::block& block, std::size_t consumed, std::size_t produced);

//! Makes the scheduler call a source that had nothing to give, without waiting for its timer.
void wake(const gr::block& block);

//! Whether any of the block's inputs is empty, and will stay so. The scheduler has no call for
//! the end of a stream, and ends a block that asks for more input. So a block that holds data
//! asks for none in forecast() once this is true, and finishes in general_work().
//! A sink is ended as soon as its input is empty, so it leaves `held` items there, which do not
//! count.
bool input_exhausted(const gr::block& block, int held = 0);

//! After one input is exhausted, this returns another that still has items, if there is any.
std::optional<int> longer_input(const gr::block& block);

//! Waits until the blocks downstream have taken all of their items, and their subscribers all
//! messages. A message sink stops when the first of its senders ends, and drops what is still
//! on its way.
void await_downstream(gr::block& block);

//! Lets GNU Radio choose its kind of buffer, which it must be able to note under HOME.
void prepare_buffers();

} // namespace gr::boss
