// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/rx/packet_gate.h"

#include <any>
#include <chrono>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>

namespace gr::boss {

//! Decodes frames on any number of threads, and hands their packets over in the frames' order.
//! One thread calls it, and gets the packets during its calls.
//!
//! In real time a frame gets its first pass as usual, but deeper work goes to threads that run
//! only while a core is idle. What they do not finish soon is skipped.
class DecoderPool
{
public:
    static constexpr int max_threads = 64;

    //! Called for every frame, with the label that came with it, and its packet or null.
    using Handler = std::function<void(const std::any& label, Packet* packet)>;

    DecoderPool(const Link& link, int antennas, int threads, bool realtime, Handler on_frame);
    DecoderPool(const DecoderPool&) = delete;
    DecoderPool& operator=(const DecoderPool&) = delete;
    ~DecoderPool();

    //! Takes what FrameDecoder::decode() does. Waits while too many frames lack their first
    //! pass.
    void submit(const FrameInfo& info,
                Rows<const Complex> bins,
                Rows<const Complex> gains = {},
                std::any label = {});

    //! Whether any frame is yet to be handed over.
    bool busy() const { return !d_jobs.empty(); }
    //! Hands over what is ready, after waiting at most this long for the next.
    void collect(std::chrono::microseconds patience = {});
    void drain();

    PacketGate& gate() { return d_gate; }
    const PacketGate& gate() const { return d_gate; }

private:
    using Clock = std::chrono::steady_clock;

    struct Job {
        FrameInfo info;
        std::any label;
        RowBuffer bins;
        RowBuffer gains;
        Clock::time_point deadline = Clock::time_point::max(); //!< for deep work in real time
        std::atomic<bool> abandoned = false;
        bool done = false;
        FrameDecoder::Result result = Failure::needs_depth;
        std::exception_ptr error;
    };

    struct Queue {
        std::deque<std::shared_ptr<Job>> jobs;
        std::condition_variable filled;
    };

    void work(FrameDecoder& decoder, Queue& queue, bool deep);
    void settle(const std::shared_ptr<Job>& job, FrameDecoder::Result result, bool deep);
    bool first_is_over();
    void stop_workers();

    bool d_realtime;
    std::size_t d_threads;
    Handler d_on_frame;
    PacketGate d_gate;
    std::deque<FrameDecoder> d_decoders;
    std::deque<std::shared_ptr<Job>> d_jobs; //!< in the frames' order
    std::vector<std::thread> d_workers;

    std::mutex d_mutex; //!< guards all below, and a job's deadline, done, result and error
    Queue d_first;
    Queue d_deep;
    std::condition_variable d_progress;
    int d_working = 0; //!< threads
    bool d_stopping = false;
};

} // namespace gr::boss
