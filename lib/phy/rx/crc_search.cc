// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/rx/crc_search.h"

#include <algorithm>
#include <cmath>
#include <cstring>

namespace gr::boss {

void CrcSearch::Queue::push(float cost, std::uint32_t index)
{
    std::uint32_t bits = 0;
    std::memcpy(&bits, &cost, sizeof bits);
    d_heap.push_back(~(std::uint64_t{ bits } << 32 | index));
    std::push_heap(d_heap.begin(), d_heap.end());
}

std::uint32_t CrcSearch::Queue::pop()
{
    std::pop_heap(d_heap.begin(), d_heap.end());
    const std::uint32_t index = ~d_heap.back();
    d_heap.pop_back();
    return index;
}

void CrcSearch::start(std::size_t frame_bytes)
{
    d_frame_bytes = frame_bytes;
    d_offered.clear();
    d_unreached.clear();
    d_changes.clear();
}

void CrcSearch::offer(std::size_t codeword, Span<const Candidate> candidates)
{
    for (std::size_t i = 1; i < candidates.size(); i++) {
        const float cost = candidates[0].log_likelihood - candidates[i].log_likelihood;
        if (std::isfinite(cost)) {
            d_offered.push_back({ cost > 0 ? cost : 0,
                                  static_cast<std::uint32_t>(codeword),
                                  candidates[0].message ^ candidates[i].message,
                                  0 });
            d_unreached.push(d_offered.back().cost, d_offered.size() - 1);
        }
    }
}

bool CrcSearch::mend(std::uint32_t syndrome, Span<std::uint64_t> messages)
{
    d_combinations.assign(1, { 0, syndrome, 0, 0 });
    d_untried.clear();
    d_untried.push(0, 0);
    for (std::size_t tries = 0; tries < max_tries && !d_untried.empty(); tries++) {
        const std::uint32_t index = d_untried.pop();
        const Combination tried = d_combinations[index];
        if (tried.syndrome == 0) {
            for (std::uint32_t i = index; i != 0; i = d_combinations[i].rest) {
                const Change& change = d_changes[d_combinations[i].change];
                messages[change.codeword] ^= change.flips;
            }
            return true;
        }
        // Every set arises once from a cheaper one: by adding a change, or replacing its last.
        if (index == 0) {
            enqueue(0, 0);
        } else {
            enqueue(index, tried.change + 1);
            enqueue(tried.rest, tried.change + 1);
        }
    }
    return false;
}

//! Returns whether there is a change of this rank. Most are never needed, so they are ranked
//! only now.
bool CrcSearch::reach(std::uint32_t change)
{
    if (change == d_changes.size() && !d_unreached.empty()) {
        Change& next = d_changes.emplace_back(d_offered[d_unreached.pop()]);
        next.syndrome = d_format.syndrome_change(d_frame_bytes, next.codeword, next.flips);
    }
    return change < d_changes.size();
}

void CrcSearch::enqueue(std::uint32_t rest, std::uint32_t first_change)
{
    for (std::uint32_t i = first_change; reach(i); i++) {
        const Change& change = d_changes[i];
        if (!touches(rest, change.codeword)) {
            const Combination base = d_combinations[rest];
            d_untried.push(base.cost + change.cost, d_combinations.size());
            d_combinations.push_back(
                { base.cost + change.cost, base.syndrome ^ change.syndrome, i, rest });
            return;
        }
    }
}

bool CrcSearch::touches(std::uint32_t combination, std::uint32_t codeword) const
{
    for (std::uint32_t i = combination; i != 0; i = d_combinations[i].rest) {
        if (d_changes[d_combinations[i].change].codeword == codeword) {
            return true;
        }
    }
    return false;
}

} // namespace gr::boss
