// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/boss/phy/link.h>

namespace gr::boss {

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
};

} // namespace gr::boss
