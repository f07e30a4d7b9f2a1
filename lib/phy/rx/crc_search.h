// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/format/format1.h"

#include <gnuradio/boss/code/decoder.h>

#include <vector>

namespace gr::boss {

//! Lets a frame's CRC-32 choose among its codewords' candidates, likeliest combination first.
class CrcSearch
{
public:
    //! Each try is one chance in 2^32 of accepting a wrong packet.
    static constexpr std::size_t max_tries = 1024;

    explicit CrcSearch(const Format1& format) : d_format(format) {}

    void start(std::size_t frame_bytes);

    //! Offers the runner-ups of one codeword, whose decision is the first candidate.
    void offer(std::size_t codeword, Span<const Candidate> candidates);

    //! Changes the decisions so that the syndrome becomes zero, if one of the tries does so.
    bool mend(std::uint32_t syndrome, Span<std::uint64_t> messages);

private:
    struct Change {
        float cost; //!< log-likelihood given up
        std::uint32_t codeword;
        std::uint64_t flips;
        std::uint32_t syndrome;
    };

    //! A set of changes: the set `rest`, and `change`, which comes after all of those.
    struct Combination {
        float cost;
        std::uint32_t syndrome;
        std::uint32_t change;
        std::uint32_t rest;
    };

    //! A queue of indices, the cheapest first. Costs are not negative, so their bits compare as
    //! they do, and faster.
    class Queue
    {
    public:
        bool empty() const { return d_heap.empty(); }
        void clear() { d_heap.clear(); }
        void push(float cost, std::uint32_t index);
        std::uint32_t pop();

    private:
        std::vector<std::uint64_t> d_heap;
    };

    bool reach(std::uint32_t change);
    void enqueue(std::uint32_t rest, std::uint32_t first_change);
    bool touches(std::uint32_t combination, std::uint32_t codeword) const;

    const Format1& d_format;
    std::size_t d_frame_bytes = 0;
    std::vector<Change> d_offered;
    Queue d_unreached;             //!< the offered changes that no try has needed yet
    std::vector<Change> d_changes; //!< the changes that tries have needed, cheapest first
    std::vector<Combination> d_combinations; //!< the first is the empty set
    Queue d_untried;                         //!< the combinations that are still to be tried
};

} // namespace gr::boss
