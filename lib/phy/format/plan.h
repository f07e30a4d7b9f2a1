// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/format/rates.h"

#include <gnuradio/boss/ldpc/code.h>

#include <mutex>
#include <optional>
#include <vector>

namespace gr::boss {

//! The sizes of a frame.
struct FrameLayout {
    const Rate& rate() const { return Rate::of(mcs); }

    int mcs = 0;
    std::size_t payload_bytes = 0;
    std::size_t payload_bits = 0;  //!< fewer than 8 for each byte only in a bare frame
    std::size_t message_bytes = 0; //!< the payload and its CRC
    std::size_t codewords = 0;
    std::size_t codeword_cells = 0; //!< in each codeword of format 1
    std::size_t openings = 1;       //!< how often the preamble and the header are sent
    //! From the preamble's first cell on, without any cells that only fill the last symbol.
    std::size_t cells = 0;
    std::size_t symbols = 0;
    std::size_t burst_length = 0; //!< in radio samples
};

//! A preamble and the header after it. A long frame of format 2 repeats them.
struct Opening {
    std::size_t symbol;          //!< at which it begins
    std::size_t first_cell;      //!< the same place, in cells
    std::vector<Complex> values; //!< of its cells, before scrambling
};

//! Which cell of a format 2 frame carries what.
struct CellMap {
    LdpcCode outer_code;
    //! For each cell of the frame, its value if it is a pilot or part of an opening, or else 0.
    std::vector<Complex> known;
    //! Where each part of each word begins among the cells' real and imaginary values, one word
    //! after the other.
    std::vector<std::uint32_t> places;
    std::vector<WordMap> word_maps; //!< for each byte of the outer codeword
};

//! All that follows from a frame's header. Format::plan() makes it, when a payload is to be
//! sent or a header has been read, and it then travels with the frame. It is immutable.
class FramePlan : public FrameLayout
{
public:
    FramePlan(const FrameLayout& layout, std::vector<Opening> all_openings)
        : FrameLayout(layout), d_openings(std::move(all_openings))
    {
    }

    const Opening& opening(std::size_t index = 0) const { return d_openings[index]; }

    //! It takes milliseconds to make, so that is left to the thread that first decodes a frame.
    const CellMap& cell_map() const;

private:
    std::vector<Opening> d_openings;
    mutable std::once_flag d_mapped;
    mutable std::optional<CellMap> d_map;
};

using SharedPlan = std::shared_ptr<const FramePlan>;

} // namespace gr::boss
