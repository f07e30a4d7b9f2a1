// SPDX-License-Identifier: GPL-3.0-or-later
#include "antenna.h"
#include "streams.h"

#include <uhd/exception.hpp>
#include <uhd/version.hpp>

#include <cmath>
#include <deque>
#include <fstream>
#include <limits>

namespace virtual_usrp {
namespace {

using Metadata = uhd::rx_metadata_t;

constexpr std::int64_t packet_length = Antenna::max_count;

class RxStream : public uhd::rx_streamer
{
public:
    RxStream(const std::shared_ptr<Board>& board, const std::vector<size_t>& channels)
        : d_board(board),
          d_channels(channels),
          d_backlog(board->args.cast("backlog", 60.0)),
          d_overflow_every(board->args.cast<std::int64_t>("overflow_every", 0)),
          d_overflow_length(board->args.cast<std::int64_t>("overflow_length", 1000)),
          d_overflows_left(board->args.cast("overflows", std::numeric_limits<int>::max()))
    {
        const uhd::device_addr_t& args = board->args;
        for (const size_t channel : channels) {
            const std::string name = "ch" + std::to_string(channel);
            const Antenna::Path path{ args.cast(name + "_db", 0.0) - args.cast("loss_db", 40.0),
                                      args.cast(name + "_deg",
                                                70.0 * static_cast<double>(channel)),
                                      args.cast("cfo_hz", 0.0),
                                      args.cast("noise_db", -62.0),
                                      args.cast("own_db", 0.0) };
            d_antennas.emplace_back(args["air"], path, args.cast("seed", 1U) + 1000 * channel);
        }
    }

    size_t get_num_channels() const override { return d_channels.size(); }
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
        if (command.stream_now && d_channels.size() > 1) {
            throw uhd::runtime_error("several channels must start at a given time");
        }
        const uhd::time_spec_t start =
            command.stream_now ? now() : command.time_spec + d_board->epoch.load();
        d_tick = start.to_ticks(d_board->rx[0].rate);
        d_since_overflow = 0;
        d_streaming = true;
    }

    size_t recv(const buffs_type& buffers,
                const size_t room,
                Metadata& metadata,
                const double timeout,
                const bool /*one_packet*/) override
    {
        const double rate = d_board->rx[0].rate;
        const std::int64_t count = std::min(static_cast<std::int64_t>(room), packet_length);
        const double wait = (static_cast<double>(d_tick + count) / rate) - now();
        metadata.reset();
        if (!d_streaming || d_total >= d_board->dies_after || wait > timeout) {
            sleep_for(timeout);
            metadata.error_code = Metadata::ERROR_CODE_TIMEOUT;
            return 0;
        }
        if (const std::int64_t lost = lost_samples(-wait, rate); lost > 0) {
            d_tick += lost;
            metadata.error_code = Metadata::ERROR_CODE_OVERFLOW;
            return 0;
        }
        sleep_for(wait);

        for (size_t port = 0; port < d_channels.size(); ++port) {
            receive(port, static_cast<Sample*>(buffers[port]), count);
        }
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

    void receive(size_t port, Sample* samples, std::int64_t count)
    {
        const Frontend& rx = d_board->rx.at(d_channels[port]);
        double fade_db = 0;
        if (d_board->args.has_key("fade")) {
            std::ifstream(d_board->args["fade"]) >> fade_db;
        }
        d_antennas[port].receive(
            { d_tick, count, rx.rate, rx.frequency - rx.shift, rx.gain_db }, samples, fade_db);
        for (std::int64_t i = 0; i < count; ++i) {
            const Sample level = samples[i];
            samples[i] = Sample(convert(level.real()), convert(level.imag())) / full_scale;
        }
    }

    std::shared_ptr<Board> d_board;
    std::vector<size_t> d_channels;
    std::deque<Antenna> d_antennas;
    double d_backlog;
    std::int64_t d_overflow_every;
    std::int64_t d_overflow_length;
    int d_overflows_left;

    std::atomic<bool> d_streaming{ false };
    std::int64_t d_tick = 0; //!< of the next sample
    std::int64_t d_since_overflow = 0;
    std::int64_t d_total = 0;
};

} // namespace

uhd::rx_streamer::sptr make_rx_stream(const std::shared_ptr<Board>& board,
                                      const uhd::stream_args_t& args)
{
    return std::make_shared<RxStream>(board, args.channels);
}

} // namespace virtual_usrp
