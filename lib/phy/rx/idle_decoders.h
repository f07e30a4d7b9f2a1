// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/rx/frame_decoder.h"

#include <thread>

namespace gr::boss {

//! A frame that another thread is to decode, and what came of that.
struct DecodingJob {
    //! Sets the result or the error, and then `done`.
    void run(FrameDecoder& decoder, bool deep);

    FrameInfo info;
    RowBuffer bins;
    RowBuffer gains;
    std::atomic<bool> abandoned = false;
    std::atomic<bool> done = false;
    FrameDecoder::Result result = Failure::needs_depth;
    std::exception_ptr error;
};

//! Threads that do deep work only while a core is idle. On a busy host one of them may stand
//! still for seconds at any point, so they share no lock with their callers.
class IdleDecoders
{
public:
    IdleDecoders(const Link& link,
                 int antennas,
                 int threads,
                 const ChannelSource& channel = {});
    IdleDecoders(const IdleDecoders&) = delete;
    IdleDecoders& operator=(const IdleDecoders&) = delete;
    //! Waits for a moment only. A thread that got no time in it ends later, by itself.
    ~IdleDecoders();

    //! Never waits, and returns false if too much is queued. One thread calls it at a time.
    bool offer(std::shared_ptr<DecodingJob> job);

private:
    struct Shared;

    void dismiss();

    std::shared_ptr<Shared> d_shared;
    std::vector<std::thread> d_threads;
    std::size_t d_offered = 0;
};

} // namespace gr::boss
