// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/sync/header_reader.h"

#include <gnuradio/boss/phy/packet.h>

namespace gr::boss {

//! The frames whose headers have been read and whose ends are still to come, and the count of
//! all that was found. A frame's own cells and echoes cause detections too, which it does not
//! count. Positions are those of the sample history.
class FrameQueue
{
public:
    struct Entry {
        Arrival arrival; //!< placed at the frame's start, whichever of its preambles was found
        std::int64_t end;
        bool shadowed = false; //!< as in FrameInfo
        //! The start of a clearer frame, of which this may be an echo. Only the samples tell.
        std::optional<double> original = {};
    };

    struct Counts {
        std::uint64_t detections = 0;
        std::uint64_t bad_headers = 0;
        std::uint64_t drops = 0; //!< frames given up before decoding

        Counters named() const
        {
            return { { "detections", detections },
                     { "bad_headers", bad_headers },
                     { "drops", drops } };
        }
    };

    FrameQueue(double symbol_len, double preamble_len)
        : d_symbol_len(symbol_len), d_preamble_len(preamble_len)
    {
    }

    //! Each noise power of evidence makes a false frame about e times rarer, so none has this
    //! much.
    static constexpr float most_chance_evidence = 20;

    //! The default bounds the work that overlapping frames can cause. Without subtraction,
    //! seldom do even two of them decode.
    void set_capacity(std::size_t frames) { d_capacity = frames; }
    const std::deque<Entry>& awaited() const { return d_awaited; }

    //! The evidence of the clearest credible frame that a preamble at this position lies in. It
    //! is zero if there is none, or if frames have been overlapping lately.
    float lone_frame_at(double position) const;

    //! Both take detections in the order of their starts.
    void add(Entry entry);
    void add_bad_header(double start) { d_bad_headers.push_back(start); }

    //! Says that no later detection starts before `position`.
    void settle(double position);

    bool empty() const { return d_awaited.empty(); }
    //! The frame that ends first.
    const Entry& front() const { return d_awaited.front(); }
    //! Gives the frame up instead if it is among the faintest `shed_share` of the recent ones.
    std::optional<Entry> pop(double shed_share = 0);
    double earliest_start() const;
    //! No frame is taken for an echo of one that starts further away than this.
    double echo_reach() const { return 2 * d_preamble_len; }

    //! Gives up the frames that end after `position`.
    void drop_after(std::int64_t position);
    //! Ends the stream.
    void clear();

    const Counts& counts() const { return d_counts; }

private:
    using Entries = std::deque<Entry>;

    bool merge_repeat(const Entry& entry);
    void compare(const Entry& clearer, Entry& other) const;
    bool covers(const Entry& entry, double position) const;
    bool is_inside(const Entry& entry, double position) const;
    void drop(const Entries::const_iterator& entry);

    std::size_t d_capacity = 8;
    std::size_t d_lone_symbols = 0; //!< of credible frames, since one last began inside another
    double d_symbol_len;
    double d_preamble_len;
    Entries d_awaited;                //!< in the order of their ends
    Entries d_ended;                  //!< frames that later detections may still lie in
    std::deque<double> d_bad_headers; //!< not counted yet: a frame may be about to explain them
    std::deque<float> d_recent_evidence;
    Counts d_counts;
};

} // namespace gr::boss
