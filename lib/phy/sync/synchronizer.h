// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/sync/cleaner.h"
#include "phy/sync/frame_queue.h"
#include "phy/sync/front_end.h"
#include "phy/waveform/frame.h"

#include <functional>

namespace gr::boss {

//! Turns a stream of samples into frames. It keeps searching inside the frames that it is
//! waiting for, so a false or cut-off frame hides nothing.
class Synchronizer
{
public:
    //! A push of more than this leaves the cache before it is searched.
    static constexpr std::size_t best_push = 8192;

    Synchronizer(const Link& link, double max_cfo, int antennas);

    void push(AntennaSamples samples);

    //! From now on, gives up this share of the frames, the faintest first, and counts them.
    void shed(double share) { d_shed_share = share; }

    //! Ends the stream. Later samples start a new one, and carry on the count of samples.
    void flush();

    //! The two halves of flush(), between which the stream's samples can be revisited.
    void finish_stream();
    void start_stream();

    //! Complete frames, the oldest first.
    const std::deque<Frame>& frames() const { return d_frames; }
    void pop_frame();

    //! Whether a frame's header has been read, and its end is still to come.
    bool within_frame() const { return !d_awaited.empty(); }

    //! No later frame has a smaller sample index.
    std::uint64_t earliest_sample_index() const { return sample_index(earliest_needed()); }

    using Counts = FrameQueue::Counts;
    const Counts& counts() const { return d_awaited.counts(); }

    // The rest serves a receiver that takes decoded bursts out of the samples, and then looks
    // again. Positions are those of the histories.

    //! Keeps this many samples more than it needs itself, and awaits more frames at once.
    void remember(std::int64_t samples);
    Histories& histories() { return d_histories; }
    std::size_t decimation() const { return d_front_end.decimation(); }

    //! What tells one burst from another.
    struct Place {
        double start;
        double cfo; //!< cycles per sample
    };
    Place place_of(const FrameInfo& info) const;
    bool same_place(Place a, Place b) const;

    //! The search goes in blocks, each of which covers this many starts of a preamble.
    std::size_t search_hop() const { return d_detector.hop(); }
    std::size_t search_span() const { return d_detector.block_size(); }
    //! Every header that begins before this has been read.
    std::int64_t searched_end() const { return std::floor(earliest_detection()); }
    //! Where the earliest credible frame began whose end is still to come.
    double unfinished_start() const;

    //! Adds the frames that these blocks now show, unless they are known.
    void search_again(std::int64_t first,
                      std::size_t blocks,
                      const std::function<bool(Place)>& is_known);
    //! Reads a frame anew, from its header on. Adds nothing if that no longer reads.
    void read_again(const FrameInfo& info);

private:
    std::int64_t history_end() const { return d_histories[0].end(); }
    double symbol_len() const { return d_symbols.symbol_len(); }
    bool step();
    void work();
    std::optional<FrameQueue::Entry> entry_for(const Detection& detection);
    Frame frame_of(const FrameQueue::Entry& entry);
    std::int64_t header_end(const Detection& detection) const;
    void read_header();
    bool is_echo(const FrameQueue::Entry& entry, double original) const;
    double earliest_detection() const;
    std::int64_t earliest_needed() const;
    std::uint64_t sample_index(double position) const;

    Link d_link;
    const Format& d_format;
    Histories d_histories;
    FrontEnd d_front_end;
    Cleaner d_cleaner;
    double d_rate;         //!< of the history
    double d_oversampling; //!< history samples in one OFDM sample
    SymbolReader d_symbols;
    Detector d_detector;
    std::unique_ptr<HeaderReader> d_header_reader;
    FrameQueue d_awaited;
    std::int64_t d_look_back; //!< how far before a preamble its frame may have begun

    double d_shed_share = 0;
    std::int64_t d_memory = 0;
    std::optional<std::int64_t> d_last_end; //!< of any frame, once the stream has ended

    std::uint64_t d_stream_origin = 0;
    std::uint64_t d_samples_pushed = 0;
    std::deque<Detection> d_detections;
    std::deque<Frame> d_frames;
    std::vector<RowBuffer> d_spare_bins; //!< of frames that were popped
};

} // namespace gr::boss
