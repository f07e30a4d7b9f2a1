// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/signal_fit.h"
#include "phy/sync/synchronizer.h"
#include "phy/waveform/burst_builder.h"

#include <list>

namespace gr::boss {

//! Makes decoded bursts again, and takes them out of a synchronizer's samples.
class Subtractor
{
public:
    Subtractor(Link link, Synchronizer& synchronizer);

    void add(const FrameInfo& info, const Packet& packet);
    //! Takes out the bursts that have been added and searched past, and fits earlier ones again
    //! where much has gone since. Returns the earliest position that changed, if any did.
    std::optional<std::int64_t> subtract();
    //! Gives up the bursts that are still waiting, and returns whether there were any.
    bool give_up();
    void clear();

    //! The mean power of the samples, as far as they are kept.
    float power(std::int64_t first, std::int64_t end) const;
    //! Where the earliest burst begins that is still to be taken out.
    double waiting_start() const;

private:
    struct Decoded {
        Synchronizer::Place place;
        std::int64_t end;
        std::vector<std::uint8_t> payload;
        int mcs;
    };

    struct Piece {
        SignalFit fit;
        float power; //!< of what its last fit left
    };

    void take_out(const Decoded& burst);

    Link d_link;
    Synchronizer& d_synchronizer;
    std::size_t d_reach;
    std::size_t d_piece_length;
    std::map<int, BurstBuilder> d_builders; //!< for each rate so far
    std::vector<Decoded> d_waiting;
    std::list<Piece> d_pieces;
    std::vector<Complex> d_signal;
};

} // namespace gr::boss
