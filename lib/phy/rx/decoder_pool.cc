// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/rx/decoder_pool.h"

#include "common/refuse.h"
#include "phy/channel/given_channel.h"

namespace gr::boss {
namespace {

using namespace std::chrono_literals;

//! Deep work holds up the packets behind it for at most this long. That is enough for the
//! longest frame's, on an idle core.
constexpr auto deep_patience = 250ms;
//! This many frames may wait for each thread, so that one slow frame does not leave the others
//! idle.
constexpr std::size_t frames_per_thread = 4;

bool needs_depth(const FrameDecoder::Result& result)
{
    const auto* failure = std::get_if<Failure>(&result);
    return failure != nullptr && *failure == Failure::needs_depth;
}

} // namespace

DecoderPool::DecoderPool(const Link& link,
                         int antennas,
                         int threads,
                         bool realtime,
                         Handler on_frame,
                         const ChannelSource* channel)
    : d_link(link),
      d_antennas(antennas),
      d_threads(check_range("threads", threads, 1, max_threads)),
      d_realtime(realtime),
      d_on_frame(std::move(on_frame)),
      d_channel(channel != nullptr ? *channel : channel_source(link, "refine")),
      d_gate(link)
{
    // A link that no decoder takes is refused now, and not at its first frame.
    const FrameDecoder trial(link, antennas);
}

DecoderPool::~DecoderPool() { release(); }

void DecoderPool::start()
{
    if (!d_decoders.empty()) {
        return;
    }
    try {
        if (d_realtime) {
            d_idle.emplace(d_link, d_antennas, d_threads, d_channel);
        }
        for (int i = 0; i < d_threads; i++) {
            FrameDecoder& decoder = d_decoders.emplace_back(d_link, d_antennas, d_channel);
            // A lone decoder works on the caller's thread.
            if (d_threads > 1) {
                d_workers.emplace_back([this, &decoder] { work(decoder); });
            }
        }
    } catch (...) {
        release();
        throw;
    }
}

void DecoderPool::stop()
{
    drain();
    release();
}

void DecoderPool::release()
{
    {
        const std::lock_guard lock(d_mutex);
        d_stopping = true;
    }
    for (const Job& job : d_jobs) {
        job.work->abandoned = true;
    }
    d_filled.notify_all();
    for (std::thread& worker : d_workers) {
        worker.join();
    }
    d_workers.clear();
    d_idle.reset();
    d_decoders.clear();
    d_stopping = false;
}

void DecoderPool::submit(const FrameInfo& info,
                         Rows<const Complex> bins,
                         Rows<const Complex> gains,
                         std::any label)
{
    start();
    Job job;
    job.label = std::move(label);
    DecodingJob& work = *job.work;
    work.info = info;
    if (d_threads == 1) {
        work.result = d_decoders[0].decode(info, bins, gains, { !d_realtime });
        work.done = true;
    }
    if (needs_depth(work.result)) {
        work.bins.assign(bins);
        work.gains.assign(gains);
    }
    {
        std::unique_lock lock(d_mutex);
        d_progress.wait(lock,
                        [this] { return d_waiting.size() < frames_per_thread * d_threads; });
        Job& queued = d_jobs.emplace_back(std::move(job));
        if (d_threads == 1) {
            settle(queued);
        } else {
            d_waiting.push_back(&queued);
            d_filled.notify_one();
        }
    }
    collect();
}

void DecoderPool::work(FrameDecoder& decoder)
{
    std::unique_lock lock(d_mutex);
    for (;;) {
        d_filled.wait(lock, [this] { return d_stopping || !d_waiting.empty(); });
        if (d_stopping) {
            return;
        }
        Job& job = *d_waiting.front();
        d_waiting.pop_front();
        lock.unlock();
        job.work->run(decoder, !d_realtime);
        lock.lock();
        settle(job);
        d_progress.notify_one();
    }
}

//! Follows a job's first pass. The caller holds the lock.
void DecoderPool::settle(Job& job)
{
    DecodingJob& work = *job.work;
    job.settled = true;
    if (d_idle && !work.error && needs_depth(work.result)) {
        work.done = false;
        if (d_idle->offer(job.work)) {
            job.deadline = Clock::now() + deep_patience;
            return;
        }
        work.done = true;
    }
    work.bins = {};
}

//! The job to hand over now, or the end. The caller holds the lock.
std::list<DecoderPool::Job>::iterator DecoderPool::next_over()
{
    const Clock::time_point now = Clock::now();
    for (auto job = d_jobs.begin(); job != d_jobs.end() && job->settled; ++job) {
        if (job->work->done || job->deadline <= now) {
            return job;
        }
        if (!d_overtaking) {
            break;
        }
    }
    return d_jobs.end();
}

void DecoderPool::collect(std::chrono::microseconds patience)
{
    auto over = d_jobs.end();
    const auto one_is_over = [&] {
        over = next_over();
        return over != d_jobs.end();
    };
    for (; busy(); patience = {}) {
        {
            // The idle decoders signal nothing, so their work is seen when this wait ends.
            std::unique_lock lock(d_mutex);
            if (!(patience.count() > 0 ? d_progress.wait_for(lock, patience, one_is_over)
                                       : one_is_over())) {
                return;
            }
        }
        const Job job = std::move(*over);
        d_jobs.erase(over);
        DecodingJob& work = *job.work;
        if (!work.done) {
            work.abandoned = true;
            d_gate.skip();
            d_on_frame(job.label, nullptr);
        } else if (work.error) {
            std::rethrow_exception(work.error);
        } else {
            d_on_frame(job.label, d_gate.admit(work.info, work.result));
        }
    }
}

void DecoderPool::drain()
{
    while (busy()) {
        collect(1ms);
    }
}

} // namespace gr::boss
