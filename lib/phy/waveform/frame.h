// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/rows.h"
#include "phy/format/plan.h"

namespace gr::boss {

//! What the synchronizer found out about a frame.
struct FrameInfo {
    static constexpr float all_removed = 255;

    SharedPlan plan;
    std::uint64_t sample_index = 0;
    double cfo_hz = 0;   //!< already removed from its symbols
    bool folded = false; //!< whether the cyclic prefix was added in; see SymbolWindow
    //! A frame is shadowed if it may be only an echo or a sidelobe of a clearer frame, or
    //! noise. It is decoded like any other, but its failure is not counted as a loss.
    bool shadowed = false;
    //! For each cell, the share that was removed along with interference, from 0 to
    //! all_removed. It is empty if nothing was removed.
    std::vector<std::uint8_t> removed = {};
    //! If the stream began inside the frame, this many of its samples lie before sample_index.
    std::uint64_t missed_samples = 0;
    bool covered = false; //!< whether another frame was under way at its end
};

struct Frame {
    FrameInfo info;
    RowBuffer bins; //!< for each antenna, the FFT of each symbol, the preamble's included
};

} // namespace gr::boss
