// SPDX-License-Identifier: GPL-3.0-or-later
#include "air.h"
#include "streams.h"

#include <uhd/exception.hpp>
#include <uhd/version.hpp>

#include <cmath>
#include <limits>
#include <random>
#include <thread>

namespace virtual_usrp {
namespace {

using Metadata = uhd::rx_metadata_t;

constexpr std::int64_t packet_length = 4000;
constexpr std::int64_t noise_length = 1 << 20;

class RxStream : public uhd::rx_streamer
{
public:
    explicit RxStream(const std::shared_ptr<Board>& board)
        : d_board(board),
          d_air(board->args["air"]),
          d_loss_db(board->args.cast("loss_db", 40.0)),
          d_cfo_hz(board->args.cast("cfo_hz", 0.0)),
          d_backlog(board->args.cast("backlog", 60.0)),
          d_overflow_every(board->args.cast<std::int64_t>("overflow_every", 0)),
          d_overflow_length(board->args.cast<std::int64_t>("overflow_length", 1000)),
          d_overflows_left(board->args.cast("overflows", std::numeric_limits<int>::max())),
          d_random(board->args.cast("seed", 1U)),
          d_noise(noise_length + packet_length)
    {
        const double power = std::pow(10, board->args.cast("noise_db", -62.0) / 10);
        std::normal_distribution<float> normal(0, static_cast<float>(std::sqrt(power / 2)));
        for (Sample& sample : d_noise) {
            sample = { normal(d_random), normal(d_random) };
        }
    }

    size_t get_num_channels() const override { return 1; }
    size_t get_max_num_samps() const override { return packet_length; }

#if UHD_VERSION >= 4080000
    void post_input_action(const std::shared_ptr<uhd::rfnoc::action_info>& /*action*/,
                           const size_t /*port*/) override
    {
        throw uhd::not_implemented_error("the virtual USRP has no RFNoC graph");
    }
#endif

    void issue_stream_cmd(const uhd::stream_cmd_t& command) override
    {
        if (command.stream_mode == uhd::stream_cmd_t::STREAM_MODE_STOP_CONTINUOUS) {
            d_streaming = false;
            return;
        }
        if (command.stream_mode != uhd::stream_cmd_t::STREAM_MODE_START_CONTINUOUS) {
            throw uhd::not_implemented_error("the virtual USRP only streams continuously");
        }
        const uhd::time_spec_t start =
            command.stream_now ? now() : command.time_spec + d_board->epoch.load();
        d_tick = start.to_ticks(d_board->rx.rate);
        d_since_overflow = 0;
        d_streaming = true;
    }

    size_t recv(const buffs_type& buffers,
                const size_t room,
                Metadata& metadata,
                const double timeout,
                const bool /*one_packet*/) override
    {
        const double rate = d_board->rx.rate;
        const std::int64_t count = std::min(static_cast<std::int64_t>(room), packet_length);
        const double wait = (static_cast<double>(d_tick + count) / rate) - now();
        metadata.reset();
        if (!d_streaming || d_total >= d_board->dies_after || wait > timeout) {
            std::this_thread::sleep_for(std::chrono::duration<double>(timeout));
            metadata.error_code = Metadata::ERROR_CODE_TIMEOUT;
            return 0;
        }
        if (const std::int64_t lost = lost_samples(-wait, rate); lost > 0) {
            d_tick += lost;
            metadata.error_code = Metadata::ERROR_CODE_OVERFLOW;
            return 0;
        }
        std::this_thread::sleep_for(std::chrono::duration<double>(wait));

        receive(static_cast<Sample*>(buffers[0]), count, rate);
        metadata.has_time_spec = true;
        metadata.time_spec = uhd::time_spec_t::from_ticks(d_tick, rate) - d_board->epoch.load();
        d_tick += count;
        d_since_overflow += count;
        d_total += count;
        return count;
    }

private:
    //! Samples lost because the host is `behind` seconds late, or because a test asked.
    std::int64_t lost_samples(double behind, double rate)
    {
        if (behind > d_backlog) {
            return std::llround(behind * rate);
        }
        if (d_overflow_every == 0 || d_since_overflow < d_overflow_every ||
            d_overflows_left == 0) {
            return 0;
        }
        --d_overflows_left;
        d_since_overflow = 0;
        return d_overflow_length;
    }

    void receive(Sample* samples, std::int64_t count, double rate)
    {
        const Frontend& rx = d_board->rx;
        // Noise is cut from a table at random places: drawing it would cost more than
        // receiving.
        const auto from = static_cast<std::int64_t>(d_random() % noise_length);
        std::copy_n(d_noise.begin() + from, count, samples);
        d_air.listen({ d_tick, count, rate, rx.frequency - rx.shift - d_cfo_hz, -d_loss_db },
                     samples);
        const auto gain = static_cast<float>(std::pow(10, rx.gain_db / 20));
        for (std::int64_t i = 0; i < count; ++i) {
            const Sample level = gain * samples[i];
            samples[i] = Sample(convert(level.real()), convert(level.imag())) / full_scale;
        }
    }

    std::shared_ptr<Board> d_board;
    Air d_air;
    double d_loss_db;
    double d_cfo_hz;
    double d_backlog;
    std::int64_t d_overflow_every;
    std::int64_t d_overflow_length;
    int d_overflows_left;
    std::mt19937 d_random;
    std::vector<Sample> d_noise;

    std::atomic<bool> d_streaming{ false };
    std::int64_t d_tick = 0; //!< of the next sample
    std::int64_t d_since_overflow = 0;
    std::int64_t d_total = 0;
};

} // namespace

uhd::rx_streamer::sptr make_rx_stream(const std::shared_ptr<Board>& board)
{
    return std::make_shared<RxStream>(board);
}

} // namespace virtual_usrp
