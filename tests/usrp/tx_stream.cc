// SPDX-License-Identifier: GPL-3.0-or-later
#include "air.h"
#include "streams.h"

#include <uhd/exception.hpp>
#include <uhd/version.hpp>

#include <cmath>
#include <deque>
#include <mutex>
#include <thread>

namespace virtual_usrp {
namespace {

using Event = uhd::async_metadata_t;

void sleep_for(double seconds)
{
    std::this_thread::sleep_for(std::chrono::duration<double>(seconds));
}

class TxStream : public uhd::tx_streamer
{
public:
    explicit TxStream(const std::shared_ptr<Board>& board)
        : d_board(board),
          d_air(board->args["air"]),
          d_latency(board->args.cast("latency", 0.5)),
          d_underflow_burst(board->args.cast("underflow_burst", -1)),
          d_late_burst(board->args.cast("late_burst", -1))
    {
    }

    size_t get_num_channels() const override { return 1; }
    size_t get_max_num_samps() const override { return 2000; }

#if UHD_VERSION >= 4080000
    void post_output_action(const std::shared_ptr<uhd::rfnoc::action_info>& /*action*/,
                            const size_t /*port*/) override
    {
        throw uhd::not_implemented_error("the virtual USRP has no RFNoC graph");
    }
#endif

    size_t send(const buffs_type& buffers,
                const size_t count,
                const uhd::tx_metadata_t& metadata,
                const double timeout) override
    {
        d_rate = d_board->tx.rate;
        if (count > 0) {
            // The device holds only so many samples: the host waits for room.
            const double wait = d_total < d_board->dies_after
                                    ? seconds(d_tick) - (2 * d_latency) - now()
                                    : 2 * timeout;
            sleep_for(std::min(wait, timeout));
            if (wait > timeout) {
                return 0;
            }
            d_total += static_cast<std::int64_t>(count);
            play(static_cast<const Sample*>(buffers[0]),
                 static_cast<std::int64_t>(count),
                 metadata);
        }
        if (metadata.end_of_burst) {
            if (d_state == State::playing) {
                report(Event::EVENT_CODE_BURST_ACK, seconds(d_tick));
            }
            d_state = State::idle;
        }
        return count;
    }

    bool recv_async_msg(Event& event, double timeout) override
    {
        for (const double deadline = now() + timeout;; sleep_for(0.005)) {
            const std::scoped_lock lock(d_mutex);
            if (!d_events.empty() && d_events.front().first <= now()) {
                event = d_events.front().second;
                d_events.pop_front();
                return true;
            }
            if (now() >= deadline) {
                return false;
            }
        }
    }

private:
    enum class State : std::uint8_t { idle, playing, discarding };

    double seconds(std::int64_t tick) const { return static_cast<double>(tick) / d_rate; }
    std::int64_t soonest_tick() const
    {
        return std::max<std::int64_t>(d_tick, std::llround((now() + d_latency) * d_rate));
    }

    void play(const Sample* samples, std::int64_t count, const uhd::tx_metadata_t& metadata)
    {
        if (d_state == State::discarding) {
            return;
        }
        if (d_state == State::idle) {
            d_state = State::playing;
            ++d_burst;
            // Only the time on a burst's first samples counts.
            if (metadata.has_time_spec || d_burst == d_late_burst) {
                const auto tick = (metadata.time_spec + d_board->epoch.load()).to_ticks(d_rate);
                if (d_burst == d_late_burst || tick < d_tick || !emit(tick, samples, count)) {
                    d_state = State::discarding;
                    report(Event::EVENT_CODE_TIME_ERROR, now());
                }
                return;
            }
            d_tick = soonest_tick();
            if (d_burst == d_underflow_burst) {
                const std::int64_t head = std::min<std::int64_t>(count, 500);
                emit(d_tick, samples, head);
                report(Event::EVENT_CODE_UNDERFLOW, seconds(d_tick));
                d_tick += 1001;
                samples += head;
                count -= head;
            }
        }
        for (std::int64_t tick = d_tick; !emit(tick, samples, count); tick = soonest_tick()) {
            report(Event::EVENT_CODE_UNDERFLOW, seconds(d_tick));
        }
    }

    bool emit(std::int64_t tick, const Sample* samples, std::int64_t count)
    {
        const Frontend& tx = d_board->tx;
        if (!d_air.emit({ tick, count, d_rate, tx.frequency + tx.shift, tx.gain_db },
                        samples)) {
            return false;
        }
        d_tick = tick + count;
        return true;
    }

    void report(Event::event_code_t code, double due)
    {
        Event event{ 0, true, due - d_board->epoch, code, {} };
        const std::scoped_lock lock(d_mutex);
        d_events.emplace_back(due, event);
    }

    std::shared_ptr<Board> d_board;
    Air d_air;
    double d_latency;
    int d_underflow_burst;
    int d_late_burst;

    double d_rate = 1;
    State d_state = State::idle;
    int d_burst = -1;
    std::int64_t d_total = 0;
    std::int64_t d_tick = 0; //!< where the next sample goes
    std::mutex d_mutex;
    std::deque<std::pair<double, Event>> d_events;
};

} // namespace

uhd::tx_streamer::sptr make_tx_stream(const std::shared_ptr<Board>& board)
{
    return std::make_shared<TxStream>(board);
}

} // namespace virtual_usrp
