// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/rx/subtractor.h"

#include "dsp/power_ops.h"

#include <utility>

namespace gr::boss {
namespace {

//! The fitted filter reaches this far each way, in OFDM samples, and no further than the limit.
constexpr std::size_t filter_reach = 16;
constexpr std::size_t most_filter_reach = 64;
//! A burst is fitted in pieces of at most this many OFDM samples, over which a channel moves
//! little.
constexpr std::size_t piece_samples = 4800;
//! A fit's error is a share of the power that it left. It is repeated when that has fallen this
//! far.
constexpr float refit_ratio = 0.2F;
//! Pieces are kept for that while they end within this many of their lengths, up to a number.
constexpr std::int64_t kept_piece_lengths = 16;
constexpr std::size_t max_kept_pieces = 512;

} // namespace

Subtractor::Subtractor(Link link, Synchronizer& synchronizer)
    : d_link(std::move(link)), d_synchronizer(synchronizer)
{
    const LinkSettings& settings = d_link.settings();
    const double oversampling = double(settings.upsampling) / synchronizer.decimation();
    d_reach = std::min<std::size_t>(
        std::max<std::size_t>(filter_reach, settings.cp_len) * oversampling, most_filter_reach);
    d_piece_length = piece_samples * oversampling;
}

void Subtractor::add(const FrameInfo& info, const Packet& packet)
{
    FrameInfo refined{ info.plan, info.sample_index, packet.channel.cfo_hz };
    refined.missed_samples = info.missed_samples;
    const Synchronizer::Place place = d_synchronizer.place_of(refined);
    const double length = double(info.plan->burst_length) / d_synchronizer.decimation();
    d_waiting.push_back(
        { place, std::llround(place.start + length), packet.payload, packet.mcs });
}

double Subtractor::waiting_start() const
{
    double start = INFINITY;
    for (const Decoded& burst : d_waiting) {
        start = std::min(start, burst.place.start);
    }
    return start;
}

float Subtractor::power(std::int64_t first, std::int64_t end) const
{
    float energy = 0;
    for (const SampleHistory& history : d_synchronizer.histories()) {
        first = std::clamp(first, history.begin(), history.end());
        end = std::clamp(end, first, history.end());
        energy += ops::energy(history.view(first, end - first));
    }
    return energy / std::max<std::int64_t>(end - first, 1);
}

std::optional<std::int64_t> Subtractor::subtract()
{
    const std::int64_t now = d_synchronizer.searched_end();
    const auto ready =
        std::stable_partition(d_waiting.begin(), d_waiting.end(), [&](const Decoded& burst) {
            return burst.end + 2 * std::int64_t(d_reach) > now;
        });
    if (ready == d_waiting.end()) {
        return std::nullopt;
    }
    std::int64_t changed = now;
    for (auto burst = ready; burst != d_waiting.end(); ++burst) {
        take_out(*burst);
        changed = std::min(changed, std::int64_t(burst->place.start) - std::int64_t(d_reach));
    }
    d_waiting.erase(ready, d_waiting.end());

    Histories& histories = d_synchronizer.histories();
    d_pieces.remove_if([&](const Piece& piece) {
        return piece.fit.first() < histories[0].begin() ||
               piece.fit.end() < now - kept_piece_lengths * std::int64_t(d_piece_length);
    });
    while (d_pieces.size() > max_kept_pieces) {
        d_pieces.pop_front();
    }
    const std::int64_t first_changed = changed;
    for (auto& [fit, last_power] : d_pieces) {
        if (fit.end() > first_changed &&
            power(fit.first(), fit.end()) < refit_ratio * last_power) {
            fit.subtract(histories);
            last_power = power(fit.first(), fit.end());
            changed = std::min(changed, fit.first());
        }
    }
    return changed;
}

void Subtractor::take_out(const Decoded& burst)
{
    BurstBuilder& builder =
        d_builders.try_emplace(burst.mcs, d_link.at_rate(burst.mcs)).first->second;
    const Span<const Complex> samples =
        builder.build(d_link.frame_format().encode(burst.payload, burst.mcs));
    Histories& histories = d_synchronizer.histories();
    const std::size_t decimation = d_synchronizer.decimation();
    const auto start = std::max<std::int64_t>(std::ceil(burst.place.start),
                                              histories[0].begin() + 2 * d_reach);
    d_signal.clear();
    for (std::size_t i = std::lround((start - burst.place.start) * decimation);
         i < samples.size();
         i += decimation) {
        d_signal.push_back(samples[i]);
    }

    const std::size_t pieces = (d_signal.size() + d_piece_length - 1) / d_piece_length;
    SignalFit::Alignment alignment{ start, burst.place.cfo };
    for (std::size_t piece = 0; piece < pieces; piece++) {
        const std::size_t first = piece * d_signal.size() / pieces;
        const std::size_t end = (piece + 1) * d_signal.size() / pieces;
        SignalFit fit({ &d_signal[first], end - first }, alignment, d_reach);
        if (fit.first() < histories[0].begin() || fit.end() > histories[0].end()) {
            break;
        }
        fit.subtract(histories);
        alignment = fit.next();
        const float left = power(fit.first(), fit.end());
        d_pieces.push_back({ std::move(fit), left });
    }
}

bool Subtractor::give_up() { return !std::exchange(d_waiting, {}).empty(); }

void Subtractor::clear()
{
    d_waiting.clear();
    d_pieces.clear();
}

} // namespace gr::boss
