// SPDX-License-Identifier: GPL-3.0-or-later
#include "air.h"
#include "streams.h"

#include <uhd/exception.hpp>
#include <uhd/version.hpp>

#include <cmath>
#include <deque>
#include <mutex>
#include <optional>
#include <random>

namespace virtual_usrp {
namespace {

using Event = uhd::async_metadata_t;

constexpr std::int64_t packet_length = 2040;

//! Two stations must not lose their bursts in step.
unsigned seed_of(const uhd::device_addr_t& args)
{
    unsigned seed = args.cast("seed", 1U);
    for (const unsigned char letter : args.get("serial", "0")) {
        seed = seed * 131 + letter;
    }
    return seed;
}

//! The host's half, send(), does as UHD's tx_streamer_impl. The rest is the FPGA's.
class TxStream : public uhd::tx_streamer
{
public:
    TxStream(const std::shared_ptr<Board>& board, const uhd::stream_args_t& stream)
        : d_board(board),
          d_channels(std::max<size_t>(stream.channels.size(), 1)),
          d_air(board->args["air"]),
          d_buffer(board->args.cast("buffer", 0.0)),
          d_latency(board->args.cast("latency", 0.5)),
          d_depth(board->args.cast("depth", 2 * d_latency)),
          d_late_by(board->args.cast("late_by", 1e-6)),
          d_underflow_burst(board->args.cast("underflow_burst", -1)),
          d_late_burst(board->args.cast("late_burst", -1)),
          d_lost_burst(board->args.cast("lost_burst", -1)),
          d_skips_bursts(stream.args.get("underflow_policy", "") == "next_burst" &&
                         board->args.cast("rfnoc", 0) == 0),
          d_lose(board->args.cast("lose", 0.0)),
          d_random(seed_of(board->args))
    {
    }

    size_t get_num_channels() const override { return d_channels; }
    size_t get_max_num_samps() const override { return packet_length; }

#if UHD_VERSION >= 4080000
    void post_output_action(const std::shared_ptr<uhd::rfnoc::action_info>& /*action*/,
                            const size_t /*port*/) override
    {
        throw uhd::not_implemented_error("the virtual USRP has no RFNoC graph");
    }
#endif

    size_t send(const buffs_type& buffers,
                const size_t count,
                const uhd::tx_metadata_t& given,
                const double timeout) override
    {
        if (count == 0 && given.start_of_burst) {
            d_cached = given;
            return 0;
        }
        const bool ends = d_cached ? d_cached->end_of_burst : given.end_of_burst;
        const uhd::tx_metadata_t timing = d_cached && !given.has_time_spec ? *d_cached : given;
        d_cached.reset();

        const auto* const samples = static_cast<const Sample*>(buffers[0]);
        const auto total = static_cast<std::int64_t>(count);
        for (std::int64_t sent = 0; sent < total; sent += packet_length) {
            if (!wait_for_room(timeout)) {
                return sent;
            }
            const std::scoped_lock lock(d_mutex);
            std::optional<std::int64_t> tick;
            if (timing.has_time_spec) {
                tick = (timing.time_spec + d_board->epoch.load()).to_ticks(rate()) + sent;
            }
            take_packet(samples + sent, std::min(packet_length, total - sent), tick);
        }
        if (ends) {
            const std::scoped_lock lock(d_mutex);
            end_burst();
        }
        return count;
    }

    bool recv_async_msg(Event& event, double timeout) override
    {
        for (const double deadline = now() + timeout;; sleep_for(0.005)) {
            const std::scoped_lock lock(d_mutex);
            if (d_state == State::playing && seconds(d_tick) < now()) {
                fail(Event::EVENT_CODE_UNDERFLOW, seconds(d_tick));
            }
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

    double rate() const { return d_board->tx.rate; }
    double seconds(std::int64_t tick) const { return static_cast<double>(tick) / rate(); }
    double latency() const { return d_buffer > 0 ? d_buffer / rate() : d_latency; }

    //! The device holds only so many samples.
    bool wait_for_room(double timeout) const
    {
        const double depth = d_buffer > 0 ? latency() : d_depth;
        const double wait =
            d_total < d_board->dies_after ? seconds(d_tick) - depth - now() : 2 * timeout;
        sleep_for(std::min(wait, timeout));
        return wait <= timeout;
    }

    void begin_burst(std::optional<std::int64_t> tick)
    {
        d_in_burst = true;
        ++d_burst;
        d_unheard = d_lose(d_random) || d_burst == d_lost_burst;
        if (d_burst == d_late_burst && tick) {
            d_tick = *tick + std::llround(std::ceil(d_late_by * rate()));
        }
    }

    void end_burst()
    {
        if (d_state == State::playing) {
            report(Event::EVENT_CODE_BURST_ACK, seconds(d_tick));
        }
        d_state = State::idle;
        d_in_burst = false;
    }

    void
    take_packet(const Sample* samples, std::int64_t count, std::optional<std::int64_t> tick)
    {
        d_total += count;
        const bool is_first = !d_in_burst;
        if (is_first) {
            begin_burst(tick);
        }
        // A packet's time counts only while the radio is idle.
        if (d_state == State::playing && !emit(d_tick, samples, count)) {
            fail(Event::EVENT_CODE_UNDERFLOW, seconds(d_tick));
        }
        if (d_state != State::idle) {
            return;
        }
        if (tick && (*tick < d_tick || !emit(*tick, samples, count))) {
            fail(Event::EVENT_CODE_TIME_ERROR, std::max(now(), seconds(d_tick)));
            return;
        }
        const bool breaks = is_first && d_burst == d_underflow_burst;
        const std::int64_t played = breaks ? std::min<std::int64_t>(count, 500) : count;
        while (!tick && !emit(soonest_tick(), samples, played)) {
        }
        d_state = State::playing;
        if (breaks) {
            fail(Event::EVENT_CODE_UNDERFLOW, seconds(d_tick));
        }
    }

    std::int64_t soonest_tick() const
    {
        return std::max<std::int64_t>(d_tick, std::llround((now() + latency()) * rate()));
    }

    bool emit(std::int64_t tick, const Sample* samples, std::int64_t count)
    {
        const Frontend& tx = d_board->tx;
        const std::int64_t heard = d_unheard ? 0 : count;
        if (!d_air.emit({ tick, heard, rate(), tx.frequency + tx.shift, tx.gain_db },
                        samples)) {
            return false;
        }
        d_tick = tick + count;
        return true;
    }

    void fail(Event::event_code_t code, double due)
    {
        report(code, due);
        d_state = d_skips_bursts ? State::discarding : State::idle;
    }

    void report(Event::event_code_t code, double due)
    {
        for (size_t channel = 0; channel < d_channels; ++channel) {
            d_events.emplace_back(due, Event{ channel, true, due - d_board->epoch, code, {} });
        }
    }

    std::shared_ptr<Board> d_board;
    size_t d_channels;
    Air d_air;
    double d_buffer;
    double d_latency;
    double d_depth;
    double d_late_by;
    int d_underflow_burst;
    int d_late_burst;
    int d_lost_burst;
    bool d_skips_bursts; //!< after an error; otherwise the next packet is tried
    std::bernoulli_distribution d_lose;
    std::mt19937 d_random;
    std::optional<uhd::tx_metadata_t> d_cached;

    std::mutex d_mutex;
    State d_state = State::idle;
    bool d_in_burst = false;
    bool d_unheard = false;
    int d_burst = -1;
    std::int64_t d_total = 0;
    std::int64_t d_tick = 0; //!< where the next sample goes
    std::deque<std::pair<double, Event>> d_events;
};

} // namespace

uhd::tx_streamer::sptr make_tx_stream(const std::shared_ptr<Board>& board,
                                      const uhd::stream_args_t& args)
{
    return std::make_shared<TxStream>(board, args);
}

} // namespace virtual_usrp
