// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/rx/decoder_pool.h"

#include "common/refuse.h"

#include <pthread.h>

namespace gr::boss {
namespace {

using namespace std::chrono_literals;

//! Deep work holds up the packets behind it for at most this long. That is enough for the
//! longest frame's, on an idle core.
constexpr auto deep_patience = 250ms;
//! At most this many FFT bins wait for deep work. That is 16 MB, or 100 ms of weak frames at
//! 20 MS/s.
constexpr std::size_t max_deep_bins = 1 << 21;
//! This many frames may wait for each thread, so that one slow frame does not leave the others
//! idle.
constexpr std::size_t frames_per_thread = 4;

void run_only_when_idle([[maybe_unused]] std::thread& thread)
{
#ifdef SCHED_IDLE
    // Where this is forbidden, the bounds above still hold.
    const sched_param no_priority{};
    pthread_setschedparam(thread.native_handle(), SCHED_IDLE, &no_priority);
#endif
}

std::size_t size_of(const RowBuffer& bins) { return bins.rows() * bins.length(); }

} // namespace

DecoderPool::DecoderPool(
    const Link& link, int antennas, int threads, bool realtime, Handler on_frame)
    : d_realtime(realtime),
      d_threads(check_range("threads", threads, 1, max_threads)),
      d_on_frame(std::move(on_frame)),
      d_gate(link)
{
    const auto hire = [&](Queue& queue, bool deep) -> std::thread& {
        FrameDecoder& decoder = d_decoders.emplace_back(link, antennas);
        return d_workers.emplace_back(
            [this, &decoder, &queue, deep] { work(decoder, queue, deep); });
    };
    if (threads == 1) {
        d_decoders.emplace_back(link, antennas); // for the caller's own thread
    }
    try {
        for (int i = 0; i < threads; i++) {
            if (threads > 1) {
                hire(d_first, !realtime);
            }
            if (realtime) {
                run_only_when_idle(hire(d_deep, true));
            }
        }
    } catch (...) {
        stop_workers();
        throw;
    }
}

DecoderPool::~DecoderPool() { stop_workers(); }

void DecoderPool::stop_workers()
{
    {
        const std::lock_guard lock(d_mutex);
        d_stopping = true;
    }
    for (const std::shared_ptr<Job>& job : d_jobs) {
        job->abandoned = true;
    }
    d_first.filled.notify_all();
    d_deep.filled.notify_all();
    for (std::thread& worker : d_workers) {
        worker.join();
    }
}

void DecoderPool::submit(const FrameInfo& info,
                         Rows<const Complex> bins,
                         Rows<const Complex> gains,
                         std::any label)
{
    const auto job = std::make_shared<Job>();
    job->info = info;
    job->label = std::move(label);
    const auto keep_input = [&] {
        job->bins.assign(bins);
        job->gains.assign(gains);
    };
    if (d_threads == 1) {
        FrameDecoder::Result result = d_decoders[0].decode(info, bins, gains, { !d_realtime });
        if (const auto* failure = std::get_if<Failure>(&result);
            failure != nullptr && *failure == Failure::needs_depth) {
            keep_input();
        }
        const std::lock_guard lock(d_mutex);
        settle(job, std::move(result), !d_realtime);
    } else {
        keep_input();
        std::unique_lock lock(d_mutex);
        d_progress.wait(lock,
                        [this] { return d_first.jobs.size() < frames_per_thread * d_threads; });
        d_first.jobs.push_back(job);
        d_first.filled.notify_one();
    }
    d_jobs.push_back(job);
    collect();
}

void DecoderPool::work(FrameDecoder& decoder, Queue& queue, bool deep)
{
    std::unique_lock lock(d_mutex);
    for (;;) {
        queue.filled.wait(lock, [&] { return d_stopping || !queue.jobs.empty(); });
        if (d_stopping) {
            return;
        }
        const std::shared_ptr<Job> job = std::move(queue.jobs.front());
        queue.jobs.pop_front();
        d_working++;
        lock.unlock();
        FrameDecoder::Result result;
        std::exception_ptr error;
        try {
            result = decoder.decode(
                job->info, job->bins.view(), job->gains.view(), { deep, &job->abandoned });
        } catch (...) {
            error = std::current_exception();
        }
        lock.lock();
        d_working--;
        if (!job->abandoned) {
            job->error = error;
            settle(job, std::move(result), deep);
        }
        d_progress.notify_one();
    }
}

//! The caller holds the lock.
void DecoderPool::settle(const std::shared_ptr<Job>& job,
                         FrameDecoder::Result result,
                         bool deep)
{
    job->result = std::move(result);
    const auto* failure = std::get_if<Failure>(&job->result);
    if (!deep && failure != nullptr && *failure == Failure::needs_depth) {
        std::size_t waiting = 0;
        for (const std::shared_ptr<Job>& other : d_deep.jobs) {
            waiting += size_of(other->bins);
        }
        if (waiting < max_deep_bins) {
            job->deadline = Clock::now() + deep_patience;
            d_deep.jobs.push_back(job);
            d_deep.filled.notify_one();
            return;
        }
    }
    job->done = true;
    job->bins = {};
}

//! The caller holds the lock. Gives up on the first job if it is late.
bool DecoderPool::first_is_over()
{
    const std::shared_ptr<Job>& job = d_jobs.front();
    if (!job->done && job->deadline <= Clock::now()) {
        job->abandoned = job->done = true;
        d_deep.jobs.erase(std::remove(d_deep.jobs.begin(), d_deep.jobs.end(), job),
                          d_deep.jobs.end());
    }
    return job->done;
}

void DecoderPool::collect(std::chrono::microseconds patience)
{
    for (; busy(); patience = {}) {
        {
            std::unique_lock lock(d_mutex);
            const auto over = [this] { return first_is_over(); };
            if (!(patience.count() > 0 ? d_progress.wait_for(lock, patience, over) : over())) {
                return;
            }
        }
        const std::shared_ptr<Job> job = std::move(d_jobs.front());
        d_jobs.pop_front();
        if (job->error) {
            std::rethrow_exception(job->error);
        }
        d_on_frame(job->label, d_gate.admit(job->info, job->result));
    }
}

void DecoderPool::drain()
{
    while (busy()) {
        collect(10ms);
    }
    // Abandoned work must not run on while the program ends.
    std::unique_lock lock(d_mutex);
    d_progress.wait(lock, [this] { return d_working == 0; });
}

} // namespace gr::boss
