// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "antenna.h"

#include <SoapySDR/Errors.h>

#include <atomic>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

namespace virtual_soapy {

using namespace virtual_usrp;

struct Tuning {
    std::atomic<double> rate{ 1e6 };
    std::atomic<double> frequency{ 1e9 };
    std::atomic<double> gain_db{ 0 };
};

struct Converter {
    int bits;

    Sample operator()(Sample sample) const
    {
        const auto steps = static_cast<float>((1 << (bits - 1)) - 1);
        const auto step = [steps](float value) {
            return std::rint(std::clamp(value, -1.0F, 1.0F) * steps) / steps;
        };
        return { step(sample.real()), step(sample.imag()) };
    }
};

//! How a stream hands its samples over.
struct Transport {
    Converter converter;
    std::int64_t buffer; //!< samples
    std::size_t queued_buffers;
    std::int64_t buffers_on_bus;
    bool reports_overflows;
};

//! Sends only full buffers, whatever the flags say, and forgets those that still wait when it
//! is closed.
class TxStream
{
public:
    TxStream(const std::string& air, const Tuning& tuning, const Transport& transport)
        : d_air(air), d_tuning(tuning), d_transport(transport), d_player([this] { play(); })
    {
    }

    TxStream(const TxStream&) = delete;
    TxStream& operator=(const TxStream&) = delete;

    ~TxStream()
    {
        {
            const std::scoped_lock lock(d_mutex);
            d_closed = true;
        }
        d_changed.notify_all();
        d_player.join();
    }

    int write(const Sample* samples, std::size_t count, double timeout)
    {
        std::unique_lock lock(d_mutex);
        if (d_filling.empty() &&
            !d_changed.wait_for(lock, std::chrono::duration<double>(timeout), [this] {
                return d_queue.size() < d_transport.queued_buffers;
            })) {
            return SOAPY_SDR_TIMEOUT;
        }
        const std::size_t length = d_transport.buffer;
        const std::size_t taken = std::min(count, length - d_filling.size());
        std::transform(
            samples, samples + taken, std::back_inserter(d_filling), d_transport.converter);
        if (d_filling.size() == length) {
            d_queue.push_back(std::move(d_filling));
            d_filling.clear();
            d_changed.notify_all();
        }
        return static_cast<int>(taken);
    }

private:
    //! Seconds added between the queue and the air, so that a busy machine breaks no burst.
    static constexpr double slack = 0.5;

    void play()
    {
        for (std::int64_t tick = 0;;) {
            const double rate = d_tuning.rate;
            const double on_bus =
                static_cast<double>(d_transport.buffers_on_bus * d_transport.buffer) / rate;
            sleep_for((static_cast<double>(tick) / rate) - on_bus - slack - now());
            std::unique_lock lock(d_mutex);
            d_changed.wait(lock, [this] { return d_closed || !d_queue.empty(); });
            if (d_closed) {
                return;
            }
            const std::vector<Sample> buffer = std::move(d_queue.front());
            d_queue.pop_front();
            d_changed.notify_all();
            lock.unlock();
            const auto count = static_cast<std::int64_t>(buffer.size());
            while (static_cast<double>(tick) / rate < now() + on_bus ||
                   !d_air.emit({ tick, count, rate, d_tuning.frequency, d_tuning.gain_db },
                               buffer.data())) {
                tick = std::llround((now() + on_bus + slack) * rate);
            }
            tick += count;
        }
    }

    Air d_air;
    const Tuning& d_tuning;
    Transport d_transport;
    std::mutex d_mutex;
    std::condition_variable d_changed;
    std::vector<Sample> d_filling;
    std::deque<std::vector<Sample>> d_queue;
    bool d_closed = false;
    std::thread d_player;
};

struct Overflows {
    int left;
    std::int64_t every;  //!< buffers
    std::int64_t length; //!< buffers
};

//! Gives samples once their whole buffer has been heard, and no times.
class RxStream
{
public:
    RxStream(const std::string& air,
             const Tuning& tuning,
             const Transport& transport,
             const Antenna::Path& path,
             std::size_t channels,
             Overflows overflows)
        : d_tuning(tuning), d_transport(transport), d_overflows(overflows)
    {
        for (std::size_t channel = 0; channel < channels; ++channel) {
            d_antennas.emplace_back(air, path, channel + 1);
        }
        d_tick = d_buffer_end = std::llround(now() * tuning.rate);
    }

    int read(void* const* buffers, std::int64_t room, double timeout)
    {
        const double rate = d_tuning.rate;
        if (d_tick == d_buffer_end) {
            if (d_buffers == d_overflows.every && d_overflows.left > 0) {
                --d_overflows.left;
                d_buffers = 0;
                d_tick = d_buffer_end += d_overflows.length * d_transport.buffer;
                if (d_transport.reports_overflows) {
                    return SOAPY_SDR_OVERFLOW;
                }
            }
            const double wait =
                (static_cast<double>(d_tick + d_transport.buffer) / rate) - now();
            sleep_for(std::min(wait, timeout));
            if (wait > timeout) {
                return SOAPY_SDR_TIMEOUT;
            }
            d_buffer_end += d_transport.buffer;
            ++d_buffers;
        }
        const std::int64_t count =
            std::min({ room, d_buffer_end - d_tick, Antenna::max_count });
        for (std::size_t channel = 0; channel < d_antennas.size(); ++channel) {
            auto* const samples = static_cast<Sample*>(buffers[channel]);
            d_antennas[channel].receive(
                { d_tick, count, rate, d_tuning.frequency, d_tuning.gain_db }, samples);
            std::transform(samples, samples + count, samples, d_transport.converter);
        }
        d_tick += count;
        return static_cast<int>(count);
    }

private:
    const Tuning& d_tuning;
    Transport d_transport;
    Overflows d_overflows;
    std::deque<Antenna> d_antennas;
    std::int64_t d_tick = 0;
    std::int64_t d_buffer_end = 0;
    std::int64_t d_buffers = 0;
};

} // namespace virtual_soapy
