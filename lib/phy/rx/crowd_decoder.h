// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/rx/packet_gate.h"
#include "phy/rx/subtractor.h"

namespace gr::boss {

//! How far behind its radio a receiver is. Each step gives up more of the weakest packets.
enum class Haste {
    none,
    shallow,  //!< no deep work
    hurried,  //!< nor a second search
    shedding, //!< nor any subtraction
};

//! Decodes a synchronizer's frames where they overlap. What it decodes is taken out of the
//! samples, and where those have become quieter, it reads the frames that failed again and
//! searches for new ones. Each frame is counted once, when it has been decoded or has grown too
//! old.
//! Told not to subtract, it just decodes each frame once.
class CrowdDecoder
{
public:
    using Handler = std::function<void(Packet& packet)>;
    using HasteGauge = std::function<Haste()>;

    CrowdDecoder(const Link& link,
                 Synchronizer& synchronizer,
                 PacketGate& gate,
                 bool subtract,
                 HasteGauge haste,
                 Handler on_packet);

    //! review() is due after every so many of the radio's samples.
    std::size_t review_interval() const { return d_review_interval; }

    //! Gives the synchronizer's frames their first try.
    void decode_frames(FrameDecoder& decoder);
    //! Subtracts and looks again, until that gives nothing new.
    void review(FrameDecoder& decoder);
    //! The same after Synchronizer::finish_stream(). It then counts all that is left.
    void finish(FrameDecoder& decoder);

    //! If it subtracts, `skipped_samples` are those that haste left without a second search.
    Counters counters() const;

private:
    //! A frame that has been tried.
    struct Attempt {
        FrameInfo info;
        Synchronizer::Place place;
        std::int64_t end;
        float power; //!< of its samples at the time
        std::optional<Failure> failure;
        bool changed = false; //!< whether they may have become quieter since
    };

    //! A block of the search.
    struct Block {
        std::int64_t first;
        float power; //!< of its samples when it was last searched
        bool changed = false;
    };

    Haste haste() const { return d_haste && !d_finishing ? d_haste() : Haste::none; }
    void decode(const Frame& frame, bool deep);
    bool retry(bool deep);
    bool search_again();
    float power_of(const Attempt& attempt) const;
    void add_blocks();
    void note_change(std::int64_t first);
    bool is_settled(std::int64_t end) const;
    bool is_known(Synchronizer::Place place) const;
    void expire(double position);

    Synchronizer& d_synchronizer;
    PacketGate& d_gate;
    Handler d_on_packet;
    FrameDecoder* d_decoder = nullptr; //!< during a call
    bool d_subtracts;
    Subtractor d_subtractor;
    std::size_t d_review_interval;
    std::int64_t d_memory;   //!< how long after its start a frame can be tried again
    std::int64_t d_patience; //!< how long costly work waits for the frames above it to end
    HasteGauge d_haste;
    std::uint64_t d_skipped_samples = 0;
    bool d_finishing = false;
    std::uint64_t d_decoded = 0;

    std::deque<Attempt> d_attempts;
    std::deque<Block> d_blocks;
    std::optional<std::int64_t> d_next_block;
};

} // namespace gr::boss
