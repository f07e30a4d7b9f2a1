// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/rx/crowd_decoder.h"

#include "common/refuse.h"

#include <utility>

namespace gr::boss {
namespace {

// These lengths are in symbols. `gr_boss bench crowd` measures what the values give and cost.
constexpr std::size_t review_symbols = 32;
constexpr std::size_t patience_symbols = 256;
//! Frames can be tried again for the longest one's length and this much more.
constexpr std::size_t memory_symbols = 1024;
//! A frame is read again, and a block searched again, once the power has fallen to these
//! shares.
constexpr float retry_ratio = 0.89F;
constexpr float search_ratio = 0.75F;
//! No more blocks than this are searched without a look at the time.
constexpr std::size_t longest_run = 16;
//! Bounds the memory if the input is nothing but openings.
constexpr std::size_t max_attempts_kept = 4096;

} // namespace

CrowdDecoder::CrowdDecoder(const Link& link,
                           Synchronizer& synchronizer,
                           PacketGate& gate,
                           bool subtract,
                           HasteGauge haste,
                           Handler on_packet)
    : d_synchronizer(synchronizer),
      d_gate(gate),
      d_on_packet(std::move(on_packet)),
      d_subtracts(subtract),
      d_subtractor(link, synchronizer),
      d_haste(std::move(haste))
{
    if (subtract && !link.settings().coherent) {
        refuse("subtract needs a coherent link; this one's channel may be new in every symbol");
    }
    const Format& format = link.frame_format();
    const std::size_t symbol = format.waveform().symbol_samples;
    d_review_interval = review_symbols * symbol;
    d_patience = patience_symbols * symbol / synchronizer.decimation();
    d_memory = (format.longest().symbols + memory_symbols) * symbol / synchronizer.decimation();
    if (subtract) {
        synchronizer.remember(d_memory + 2 * d_review_interval);
        gate.set_memory(max_attempts_kept / 8);
    }
}

Counters CrowdDecoder::counters() const
{
    return d_subtracts ? Counters{ { "skipped_samples", d_skipped_samples } } : Counters{};
}

void CrowdDecoder::decode_frames(FrameDecoder& decoder)
{
    d_decoder = &decoder;
    for (const auto& frames = d_synchronizer.frames(); !frames.empty();
         d_synchronizer.pop_frame()) {
        // Deep work is mostly wasted on a frame that subtraction is about to uncover.
        const Frame& frame = frames.front();
        const double start = d_synchronizer.place_of(frame.info).start;
        const bool alone =
            !frame.info.covered &&
            std::none_of(d_attempts.rbegin(), d_attempts.rend(), [&](const Attempt& other) {
                return other.end > start + 1 && !other.info.shadowed;
            });
        decode(frame, alone && haste() == Haste::none);
    }
}

void CrowdDecoder::decode(const Frame& frame, bool deep)
{
    const FrameInfo& info = frame.info;
    FrameDecoder::Result result = d_decoder->decode(info, frame.bins.view(), {}, { deep });
    if (!d_subtracts) {
        if (Packet* admitted = d_gate.admit(info, result)) {
            d_on_packet(*admitted);
        }
        return;
    }
    const Synchronizer::Place place = d_synchronizer.place_of(info);
    const auto end = std::llround(place.start + double(info.plan->burst_length) /
                                                    d_synchronizer.decimation());
    Attempt attempt{ info, place, end, 0, {} };
    attempt.info.removed = {};
    attempt.power = power_of(attempt);
    if (const Packet* packet = std::get_if<Packet>(&result)) {
        d_subtractor.add(info, *packet);
        if (Packet* admitted = d_gate.admit(info, result)) {
            // What is left of a burst can decode again and again, so that is no progress.
            d_decoded++;
            d_on_packet(*admitted);
        }
    } else {
        attempt.failure = std::get<Failure>(result);
    }
    d_attempts.push_back(std::move(attempt));
}

//! Notes the power in the blocks that the first search has passed.
void CrowdDecoder::add_blocks()
{
    const std::int64_t now = d_synchronizer.searched_end();
    const auto hop = static_cast<std::int64_t>(d_synchronizer.search_hop());
    const auto span = static_cast<std::int64_t>(d_synchronizer.search_span());
    for (d_next_block = d_next_block.value_or(-hop / 8); *d_next_block + hop <= now;
         *d_next_block += hop) {
        d_blocks.push_back(
            { *d_next_block, d_subtractor.power(*d_next_block, *d_next_block + span) });
    }
}

void CrowdDecoder::review(FrameDecoder& decoder)
{
    if (!d_subtracts) {
        return;
    }
    d_decoder = &decoder;
    add_blocks();
    expire(d_synchronizer.searched_end() - d_memory);
    if (haste() == Haste::shedding) {
        d_skipped_samples += d_subtractor.give_up() ? d_review_interval : 0;
        return;
    }
    // The cheapest kind of work goes first, and again after any other has found something.
    do {
        if (const std::optional<std::int64_t> first = d_subtractor.subtract()) {
            note_change(*first);
        }
    } while (retry(false) || search_again() || (haste() == Haste::none && retry(true)));
}

//! The last samples of a frame may not have come yet.
float CrowdDecoder::power_of(const Attempt& attempt) const
{
    return d_subtractor.power(attempt.place.start,
                              attempt.end - (attempt.end - attempt.place.start) / 16);
}

void CrowdDecoder::note_change(std::int64_t first)
{
    const auto span = static_cast<std::int64_t>(d_synchronizer.search_span());
    for (auto block = d_blocks.rbegin();
         block != d_blocks.rend() && block->first + span > first;
         ++block) {
        block->changed = true;
    }
    for (Attempt& attempt : d_attempts) {
        // Of two preambles that begin together, the detector has shown only the stronger.
        if (!attempt.failure && !attempt.changed && attempt.end > first) {
            const auto later =
                std::partition_point(d_blocks.begin(), d_blocks.end(), [&](const Block& block) {
                    return block.first <= attempt.place.start;
                });
            if (later != d_blocks.begin()) {
                later[-1].power = INFINITY;
            }
        }
        attempt.changed |= attempt.end > first;
    }
}

//! Whether no more is about to be taken out of the samples before this position.
bool CrowdDecoder::is_settled(std::int64_t end) const
{
    const std::int64_t now = d_synchronizer.searched_end();
    const double unfinished =
        std::min(d_synchronizer.unfinished_start(), d_subtractor.waiting_start());
    return d_finishing || end < now - d_patience || end < std::min<double>(unfinished, now);
}

//! Returns whether it has decoded a frame. Deep work stops at the first, whose going may help
//! the rest.
bool CrowdDecoder::retry(bool deep)
{
    const std::uint64_t before = d_decoded;
    for (std::size_t i = 0, untried = d_attempts.size();
         untried > 0 && !(deep && (d_decoded > before || haste() != Haste::none));
         untried--) {
        const Attempt& attempt = d_attempts[i];
        const bool due =
            attempt.failure && attempt.end <= d_synchronizer.searched_end() &&
            (deep ? attempt.failure == Failure::needs_depth &&
                        is_settled(attempt.end + d_patience / 4)
                  : attempt.changed && power_of(attempt) < retry_ratio * attempt.power);
        if (!due) {
            d_attempts[i++].changed &=
                deep || !attempt.failure || attempt.end > d_synchronizer.searched_end();
            continue;
        }
        d_synchronizer.read_again(attempt.info);
        d_attempts.erase(d_attempts.begin() + i);
        for (const auto& frames = d_synchronizer.frames(); !frames.empty();
             d_synchronizer.pop_frame()) {
            decode(frames.front(), deep);
        }
    }
    return d_decoded > before;
}

bool CrowdDecoder::is_known(Synchronizer::Place place) const
{
    return std::any_of(d_attempts.begin(), d_attempts.end(), [&](const Attempt& attempt) {
        return d_synchronizer.same_place(place, attempt.place);
    });
}

//! Returns whether it has decoded a frame.
bool CrowdDecoder::search_again()
{
    const std::uint64_t before = d_decoded;
    const auto span = static_cast<std::int64_t>(d_synchronizer.search_span());
    std::size_t run = 0;
    for (std::size_t i = 0; i <= d_blocks.size(); i++) {
        if (i < d_blocks.size() && d_blocks[i].changed && run < longest_run &&
            haste() < Haste::hurried && is_settled(d_blocks[i].first + span)) {
            Block& block = d_blocks[i];
            block.changed = false;
            const float power = d_subtractor.power(block.first, block.first + span);
            if (power < search_ratio * block.power) {
                block.power = power;
                run++;
                continue;
            }
        }
        if (run > 0) {
            d_synchronizer.search_again(
                d_blocks[i - run].first, run, [this](auto place) { return is_known(place); });
            for (const auto& frames = d_synchronizer.frames(); !frames.empty();
                 d_synchronizer.pop_frame()) {
                decode(frames.front(), false);
            }
            // The block that ended a full run has not been looked at.
            i -= std::exchange(run, 0) == longest_run ? 1 : 0;
        }
    }
    return d_decoded > before;
}

void CrowdDecoder::expire(double position)
{
    while (!d_blocks.empty() && d_blocks.front().first < position) {
        d_skipped_samples += d_blocks.front().changed
                                 ? d_synchronizer.search_hop() * d_synchronizer.decimation()
                                 : 0;
        d_blocks.pop_front();
    }
    std::size_t surplus = d_attempts.size() - std::min(d_attempts.size(), max_attempts_kept);
    const auto expires = [&](const Attempt& attempt) {
        if (attempt.place.start >= position && surplus == 0) {
            return false;
        }
        surplus -= std::min<std::size_t>(surplus, 1);
        if (attempt.failure) {
            FrameDecoder::Result result = *attempt.failure;
            d_gate.admit(attempt.info, result);
        }
        return true;
    };
    d_attempts.erase(std::remove_if(d_attempts.begin(), d_attempts.end(), expires),
                     d_attempts.end());
}

void CrowdDecoder::finish(FrameDecoder& decoder)
{
    decode_frames(decoder);
    d_finishing = true;
    review(decoder);
    d_finishing = false;
    expire(INFINITY);
    d_subtractor.clear();
    d_next_block.reset();
}

} // namespace gr::boss
