// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/sync/frame_queue.h"

#include <cmath>

namespace gr::boss {
namespace {

//! A repeated opening replaces the first if it has this many times the evidence, which means
//! that the first had faded.
constexpr float replacing_ratio = 2;

//! After this many symbols of frames without an overlap, which are 32 short frames, the air is
//! taken to have one sender at a time.
constexpr std::size_t quiet_after = 1760;
//! A frame that may be shed is compared with this many.
constexpr std::size_t ranked_frames = 128;

double start_of(const FrameQueue::Entry& entry) { return entry.arrival.placement.start; }

bool alike(const FrameQueue::Entry& a, const FrameQueue::Entry& b)
{
    return a.arrival.plan->payload_bytes == b.arrival.plan->payload_bytes &&
           a.arrival.plan->mcs == b.arrival.plan->mcs;
}

} // namespace

float FrameQueue::lone_frame_at(double position) const
{
    float most = 0;
    for (const Entry& entry : d_awaited) {
        most = std::max(most, is_inside(entry, position) ? entry.arrival.evidence : 0);
    }
    return d_lone_symbols >= quiet_after && most > most_chance_evidence ? most : 0;
}

void FrameQueue::add(Entry entry)
{
    if (entry.arrival.opening > 0 && merge_repeat(entry)) {
        return;
    }
    d_counts.detections++;
    for (Entries* entries : { &d_awaited, &d_ended }) {
        for (Entry& other : *entries) {
            compare(other, entry);
            compare(entry, other);
        }
    }
    if (entry.arrival.evidence > most_chance_evidence && !entry.original) {
        const bool overlaps = std::any_of(d_awaited.begin(), d_awaited.end(), [&](auto& other) {
            return !other.shadowed && is_inside(other, start_of(entry));
        });
        d_lone_symbols = overlaps ? 0 : d_lone_symbols + entry.arrival.plan->symbols;
    }
    if (d_awaited.size() == d_capacity) {
        // The new frame always gets a place, or loud frames that were cut off would hide it.
        drop(std::min_element(
            d_awaited.begin(), d_awaited.end(), [](const Entry& a, const Entry& b) {
                return a.arrival.evidence < b.arrival.evidence;
            }));
    }
    const auto later = std::find_if(d_awaited.begin(),
                                    d_awaited.end(),
                                    [&](const Entry& other) { return other.end > entry.end; });
    d_awaited.insert(later, entry);
}

//! Returns whether the frame is awaited already. The sample clock may have drifted meanwhile.
bool FrameQueue::merge_repeat(const Entry& entry)
{
    for (auto known = d_awaited.begin(); known != d_awaited.end(); ++known) {
        if (!alike(*known, entry) ||
            std::abs(start_of(*known) - start_of(entry)) > d_symbol_len) {
            continue;
        }
        if (entry.arrival.evidence < replacing_ratio * known->arrival.evidence) {
            return true;
        }
        d_awaited.erase(known);
        d_counts.detections--;
        break;
    }
    return false;
}

//! Notes whether the other frame may be only an effect of the clearer one.
void FrameQueue::compare(const Entry& clearer, Entry& other) const
{
    if (!(clearer.arrival.evidence > other.arrival.evidence)) {
        return;
    }
    const bool echo =
        alike(clearer, other) && std::abs(start_of(clearer) - start_of(other)) < echo_reach();
    const Opening& opening = other.arrival.plan->opening(other.arrival.opening);
    const double found_at = start_of(other) + opening.symbol * d_symbol_len;
    const bool inside = is_inside(clearer, found_at);
    other.shadowed |= echo || (inside && other.arrival.evidence < most_chance_evidence);
    if (echo && !other.original) {
        other.original = start_of(clearer);
    }
}

//! Whether a preamble from this position on would overlap the frame.
bool FrameQueue::covers(const Entry& entry, double position) const
{
    return position > start_of(entry) - d_preamble_len && position < entry.end + d_symbol_len;
}

//! The same, but the next burst may begin where the frame ends.
bool FrameQueue::is_inside(const Entry& entry, double position) const
{
    return covers(entry, position) && position < entry.end - d_symbol_len;
}

void FrameQueue::settle(double position)
{
    const double settled = position - d_preamble_len;
    for (; !d_bad_headers.empty() && d_bad_headers.front() < settled;
         d_bad_headers.pop_front()) {
        const auto explains = [&](const Entry& entry) {
            return covers(entry, d_bad_headers.front());
        };
        if (std::none_of(d_awaited.begin(), d_awaited.end(), explains) &&
            std::none_of(d_ended.begin(), d_ended.end(), explains)) {
            d_counts.detections++;
            d_counts.bad_headers++;
        }
    }
    while (!d_ended.empty() && d_ended.front().end + d_symbol_len < settled) {
        d_ended.pop_front();
    }
}

std::optional<FrameQueue::Entry> FrameQueue::pop(double shed_share)
{
    const float evidence = d_ended.emplace_back(front()).arrival.evidence;
    if (d_recent_evidence.size() == ranked_frames) {
        d_recent_evidence.pop_front();
    }
    d_recent_evidence.push_back(evidence);
    if (shed_share > 0 &&
        std::count_if(d_recent_evidence.begin(), d_recent_evidence.end(), [&](float other) {
            return other < evidence;
        }) < shed_share * d_recent_evidence.size()) {
        drop(d_awaited.begin());
        return std::nullopt;
    }
    d_awaited.pop_front();
    return d_ended.back();
}

void FrameQueue::drop_after(std::int64_t position)
{
    while (!d_awaited.empty() && d_awaited.back().end > position) {
        drop(d_awaited.end() - 1);
    }
}

void FrameQueue::clear()
{
    settle(INFINITY);
    d_awaited.clear();
}

double FrameQueue::earliest_start() const
{
    double earliest = INFINITY;
    for (const Entry& entry : d_awaited) {
        earliest = std::min(earliest, start_of(entry));
    }
    return earliest;
}

void FrameQueue::drop(const Entries::const_iterator& entry)
{
    d_counts.drops += entry->shadowed ? 0 : 1;
    d_awaited.erase(entry);
}

} // namespace gr::boss
