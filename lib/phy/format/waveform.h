// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/boss/phy/link.h>

namespace gr::boss {

inline bool is_msk(const LinkSettings& settings) { return settings.waveform == "msk"; }

//! All that a format knows of the waveform beneath it. A format deals in cells, which are
//! complex values, and the waveform sends a fixed number of them at a time, as one symbol.
struct Waveform {
    //! Defined in phy/waveform. Throws std::invalid_argument if the settings do not suit it.
    static Waveform of(const LinkSettings& settings);

    std::size_t symbols_for(std::size_t cells) const
    {
        return (cells + symbol_cells - 1) / symbol_cells;
    }

    std::size_t preamble_symbols() const { return preamble.size() / symbol_cells; }
    std::size_t preamble_samples() const { return preamble_symbols() * symbol_samples; }

    std::size_t symbol_cells;
    std::size_t symbol_samples; //!< radio samples in one symbol
    std::size_t tail_samples;   //!< radio samples that the pulse's tails add to a burst
    std::size_t max_symbols;    //!< in one frame, which both ends hold in memory
    //! The cells that begin every frame, before scrambling. They fill whole symbols.
    std::vector<Complex> preamble;

    //! No more than this many cells of the header's codeword are sent.
    std::size_t max_header_cells = 256;
    bool repeats_opening = true; //!< in a long frame, against fading
    bool qpsk_only = false;      //!< whether each cell must be a power of j
};

} // namespace gr::boss
