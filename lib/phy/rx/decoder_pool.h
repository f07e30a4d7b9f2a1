// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/rx/idle_decoders.h"
#include "phy/rx/packet_gate.h"

#include <any>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <functional>
#include <list>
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

    //! `channel` must outlive the pool. Without it, the decoders have our estimators.
    DecoderPool(const Link& link,
                int antennas,
                int threads,
                bool realtime,
                Handler on_frame,
                const ChannelSource* channel = nullptr);
    DecoderPool(const DecoderPool&) = delete;
    DecoderPool& operator=(const DecoderPool&) = delete;
    ~DecoderPool();

    //! Makes the threads and the decoders. Without this call, the next frame does so.
    void start();
    //! Hands over all frames, and frees the threads and the decoders.
    void stop();

    //! Takes what FrameDecoder::decode() does. Waits while too many frames lack their first
    //! pass.
    void submit(const FrameInfo& info,
                Rows<const Complex> bins,
                Rows<const Complex> gains = {},
                std::any label = {});

    //! Lets packets pass the frames that are with the idle decoders. Any thread may call it.
    void allow_overtaking() { d_overtaking = true; }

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
        std::any label;
        std::shared_ptr<DecodingJob> work = std::make_shared<DecodingJob>();
        bool settled = false;                      //!< its first pass is over
        std::optional<Clock::time_point> deadline; //!< if it has gone on to the idle decoders
    };

    void work(FrameDecoder& decoder);
    void settle(Job& job);
    std::list<Job>::iterator next_over();
    void release();

    Link d_link;
    int d_antennas;
    int d_threads;
    bool d_realtime;
    std::atomic<bool> d_overtaking = false;
    Handler d_on_frame;
    const ChannelSource& d_channel;
    PacketGate d_gate;
    std::deque<FrameDecoder> d_decoders;
    std::list<Job> d_jobs; //!< in the frames' order
    std::vector<std::thread> d_workers;

    std::mutex d_mutex; //!< guards all below, and a job's `settled` and `deadline`
    std::optional<IdleDecoders> d_idle;
    std::deque<Job*> d_waiting; //!< for their first pass
    std::condition_variable d_filled;
    std::condition_variable d_progress;
    bool d_stopping = false;
};

} // namespace gr::boss
