// SPDX-License-Identifier: GPL-3.0-or-later
// The part of the Synchronizer that looks again at samples from which bursts have been taken
// out.
#include "phy/sync/synchronizer.h"

#include <cmath>

namespace gr::boss {
namespace {

constexpr std::size_t max_crowded_frames = 64;
//! Two detections of one burst differ by less than these, in OFDM samples and in cycles over
//! the preamble. The first allows for an echo that has become the strongest path.
constexpr double same_start = 8;
constexpr double same_cycles = 0.75;
//! A frame that was found once needs this little from its preamble the next time.
constexpr float known_margin = 5;

} // namespace

void Synchronizer::remember(std::int64_t samples)
{
    d_memory = samples;
    d_awaited.set_capacity(max_crowded_frames);
}

Synchronizer::Place Synchronizer::place_of(const FrameInfo& info) const
{
    const auto start =
        static_cast<std::int64_t>(info.sample_index - d_stream_origin - info.missed_samples);
    return { static_cast<double>(start) / decimation(), info.cfo_hz / d_rate };
}

bool Synchronizer::same_place(Place a, Place b) const
{
    const double preamble = d_format.waveform().preamble_symbols() * symbol_len();
    return std::abs(a.start - b.start) < same_start * d_oversampling &&
           std::abs(a.cfo - b.cfo) * preamble < same_cycles;
}

double Synchronizer::unfinished_start() const
{
    double start = INFINITY;
    for (const FrameQueue::Entry& entry : d_awaited.awaited()) {
        if (!entry.shadowed) {
            start = std::min(start, entry.arrival.placement.start);
        }
    }
    return start;
}

void Synchronizer::search_again(std::int64_t first,
                                std::size_t blocks,
                                const std::function<bool(Place)>& is_known)
{
    const auto is_new = [&](Place place) {
        const auto& awaited = d_awaited.awaited();
        // A frame that begins within a symbol before the stream is known by the stream's start.
        const bool at_start = place.start < 0 && place.start >= -symbol_len();
        return place.start > d_histories[0].begin() + d_awaited.echo_reach() &&
               !is_known({ at_start ? 0 : place.start, place.cfo }) &&
               std::none_of(awaited.begin(), awaited.end(), [&](const auto& entry) {
                   return same_place(
                       place, { entry.arrival.placement.start, entry.arrival.placement.cfo });
               });
    };
    std::deque<Detection> found;
    d_detector.scan_again(d_histories, first, blocks, found);
    for (const Detection& detection : found) {
        if (!is_new({ detection.start, detection.cfo }) ||
            header_end(detection) > history_end()) {
            continue;
        }
        std::optional<FrameQueue::Entry> entry = entry_for(detection);
        if (entry && is_new({ entry->arrival.placement.start, entry->arrival.placement.cfo })) {
            // The queue has forgotten the frames whose sidelobe this may be.
            entry->shadowed |= entry->arrival.evidence < FrameQueue::most_chance_evidence;
            d_awaited.add(*entry);
            work();
        }
    }
}

void Synchronizer::read_again(const FrameInfo& info)
{
    const auto [start, cfo] = place_of(info);
    for (std::size_t index = 0; index < info.plan->openings; index++) {
        const double opening = start + info.plan->opening(index).symbol * symbol_len();
        std::optional<FrameQueue::Entry> entry = entry_for({ opening, cfo, known_margin });
        if (!entry || entry->arrival.placement.start < d_histories[0].begin()) {
            continue;
        }
        entry->shadowed =
            info.shadowed && entry->arrival.evidence < FrameQueue::most_chance_evidence;
        if (entry->end <= searched_end()) {
            d_frames.push_back(frame_of(*entry));
        } else {
            // The first reading of its length was wrong.
            d_awaited.add(*entry);
            work();
        }
        return;
    }
}

} // namespace gr::boss
