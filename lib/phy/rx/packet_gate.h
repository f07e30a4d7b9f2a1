// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/rx/frame_decoder.h"

#include <deque>

namespace gr::boss {

//! The last step for every frame, in their order: counts it, and holds back the packet of an
//! echo, so that one burst gives one packet.
class PacketGate
{
public:
    explicit PacketGate(Link link) : d_link(std::move(link)) {}

    //! Returns the result's packet, if that is to be delivered.
    Packet* admit(const FrameInfo& info, FrameDecoder::Result& result);

    //! By default it remembers as many packets as the synchronizer follows frames at once.
    void set_memory(std::size_t packets) { d_memory = packets; }

    //! Counts a frame whose decoding was given up.
    void skip() { d_counts.skipped++; }

    struct Counts {
        std::uint64_t packets = 0;
        std::uint64_t corrected = 0;
        std::uint64_t bad_crcs = 0;
        std::uint64_t skipped = 0;

        Counters named() const
        {
            return { { "packets", packets },
                     { "corrected", corrected },
                     { "bad_crcs", bad_crcs },
                     { "skipped", skipped } };
        }
    };
    const Counts& counts() const { return d_counts; }

    //! The next frames are of another stream, whose sample indices may begin anew.
    void forget() { d_recent.clear(); }

private:
    struct Delivered {
        std::int64_t start;
        int mcs;
        std::vector<std::uint8_t> payload;
    };

    bool is_echo(const FrameInfo& info, const Packet& packet);

    Link d_link;
    std::size_t d_memory = 8;
    std::deque<Delivered> d_recent;
    Counts d_counts;
};

} // namespace gr::boss
