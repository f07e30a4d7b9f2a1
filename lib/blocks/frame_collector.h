// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/waveform/frame.h"

#include <gnuradio/boss/phy/link.h>
#include <gnuradio/io_signature.h>
#include <gnuradio/logger.h>
#include <gnuradio/tags.h>
#include <gnuradio/types.h>

#include <functional>

namespace gr::boss {

//! The size of the buffers between the receiver's blocks: several frames, to save wake-ups.
inline constexpr std::size_t buffered_bins = 1 << 17;

//! One port for each antenna, with items of `values` complex numbers. Throws
//! std::invalid_argument for too many.
io_signature::sptr antenna_ports(int antennas, std::size_t values, bool optional = false);

//! Gathers the first symbols of each frame from frame_sync's streams, however they are cut up.
class FrameCollector
{
public:
    struct Collected {
        FrameInfo info;
        pmt::pmt_t time; //!< null if the frame has none
        std::uint64_t offset = 0;
        Rows<const Complex> bins;
        Rows<const Complex> gains; //!< no rows unless each antenna had "ofdm_sync_chan_taps"
        std::string
            bad_tag = {}; //!< what is wrong with such a tag, or with only some having it
    };
    using Handler = std::function<void(const Collected&)>;

    //! Gathers `symbols` of each frame, or all if that is 0.
    FrameCollector(Link link, std::size_t antennas, std::size_t symbols, gr::logger_ptr logger);

    //! The caller puts the tags of each antenna's items here, before feed().
    std::vector<tag_t>& tags(std::size_t antenna) { return d_tags[antenna]; }

    //! Takes the items from `first` to `end` of each input, whose item 0 is number `offset` of
    //! its stream.
    void feed(const gr_vector_const_void_star& inputs,
              std::size_t first,
              std::size_t end,
              std::uint64_t offset,
              const Handler& on_frame);

    //! Drops a frame that a stopped flowgraph has left unfinished.
    void reset() { d_open = false; }

private:
    void open(const tag_t& tag);
    void take_gains(std::uint64_t end);
    bool take_bins(const gr_vector_const_void_star& inputs, std::size_t first, std::size_t end);

    Link d_link;
    std::size_t d_fft_len;
    std::size_t d_symbols;
    gr::logger_ptr d_logger;
    std::vector<std::vector<tag_t>> d_tags;
    std::vector<std::size_t> d_tags_read;
    Collected d_frame;
    bool d_open = false;
    std::size_t d_bins_taken = 0;
    RowBuffer d_bins;
    RowBuffer d_gains;
    std::vector<bool> d_has_gains;
};

} // namespace gr::boss
