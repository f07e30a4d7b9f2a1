// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/rx/idle_decoders.h"

#include <pthread.h>
#include <semaphore.h>

#include <array>
#include <chrono>
#include <deque>

namespace gr::boss {
namespace {

using namespace std::chrono_literals;

//! At most this many FFT bins wait for deep work. That is 16 MB, or 100 ms of weak frames at
//! 20 MS/s.
constexpr std::size_t max_deep_bins = 1 << 21;
//! The shortest frames of the presets reach that limit before this one.
constexpr std::size_t max_deep_jobs = 4096;
constexpr auto dismissal_patience = 250ms;
constexpr auto exit_patience = 10s;

//! Where this is forbidden, the bounds on the queue and on all waits still hold.
void set_policy(std::thread& thread, int policy)
{
    const sched_param no_priority{};
    pthread_setschedparam(thread.native_handle(), policy, &no_priority);
}

void await_zero(const std::atomic<int>& count, std::chrono::milliseconds patience)
{
    const auto deadline = std::chrono::steady_clock::now() + patience;
    while (count > 0 && std::chrono::steady_clock::now() < deadline) {
        std::this_thread::sleep_for(200us);
    }
}

//! Those of the whole process that have been dismissed, and have not ended yet.
std::atomic<int> leaving_threads = 0;

//! A thread that was left behind must not decode while the program's tables are destroyed.
struct ExitBarrier {
    ~ExitBarrier() { await_zero(leaving_threads, exit_patience); }
};

std::size_t bins_in(const DecodingJob& job) { return job.bins.rows() * job.bins.length(); }

} // namespace

void DecodingJob::run(FrameDecoder& decoder, bool deep)
{
    try {
        result = decoder.decode(info, bins.view(), gains.view(), { deep, &abandoned });
    } catch (...) {
        error = std::current_exception();
    }
    done = true;
}

//! A ring of jobs. Unlike a condition variable, a semaphore never holds up the one who signals.
struct IdleDecoders::Shared {
    struct Slot {
        std::shared_ptr<DecodingJob> job;
        std::atomic<bool> full = false;
    };

    Shared() { sem_init(&offers, 0, 0); }
    ~Shared() { sem_destroy(&offers); }

    void work(FrameDecoder& decoder)
    {
        while (!dismissed) {
            if (sem_wait(&offers) != 0 || dismissed) {
                continue;
            }
            Slot& slot = slots[taken++ % slots.size()];
            const std::shared_ptr<DecodingJob> job = std::move(slot.job);
            slot.full = false;
            waiting_bins -= bins_in(*job);
            if (!job->abandoned) {
                job->run(decoder, true);
            }
        }
        working--;
    }

    std::deque<FrameDecoder> decoders;
    std::array<Slot, max_deep_jobs> slots;
    sem_t offers{};
    std::atomic<std::size_t> taken = 0;
    std::atomic<std::size_t> waiting_bins = 0;
    std::atomic<int> working = 0; //!< threads
    std::atomic<bool> dismissed = false;
};

IdleDecoders::IdleDecoders(const Link& link,
                           int antennas,
                           int threads,
                           const ChannelSource& channel)
    : d_shared(std::make_shared<Shared>())
{
    try {
        for (int i = 0; i < threads; i++) {
            FrameDecoder& decoder = d_shared->decoders.emplace_back(link, antennas, channel);
            d_threads.emplace_back([shared = d_shared, &decoder]() mutable {
                shared->work(decoder);
                shared.reset();
                leaving_threads--;
            });
            d_shared->working++;
            set_policy(d_threads.back(), SCHED_IDLE);
        }
    } catch (...) {
        dismiss();
        throw;
    }
}

IdleDecoders::~IdleDecoders() { dismiss(); }

void IdleDecoders::dismiss()
{
    for (std::thread& thread : d_threads) {
        set_policy(thread, SCHED_OTHER);
    }
    static const ExitBarrier barrier;
    leaving_threads += static_cast<int>(d_threads.size());
    d_shared->dismissed = true;
    for (std::size_t i = 0; i < d_threads.size(); i++) {
        sem_post(&d_shared->offers);
    }
    await_zero(d_shared->working, dismissal_patience);
    if (d_shared->working == 0) {
        d_shared->decoders.clear(); // here, since that takes the lock of the FFT plans
    }
    // Even a thread that has only to return may have to wait long for a core.
    for (std::thread& thread : d_threads) {
        thread.detach();
    }
}

bool IdleDecoders::offer(std::shared_ptr<DecodingJob> job)
{
    Shared::Slot& slot = d_shared->slots[d_offered % max_deep_jobs];
    if (slot.full || d_shared->waiting_bins >= max_deep_bins) {
        return false;
    }
    d_shared->waiting_bins += bins_in(*job);
    slot.job = std::move(job);
    slot.full = true;
    d_offered++;
    sem_post(&d_shared->offers);
    return true;
}

} // namespace gr::boss
