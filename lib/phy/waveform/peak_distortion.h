// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/boss/phy/link.h>

namespace gr::boss {

//! What a transmitter's peak limit makes of the cells, measured on a burst of random ones.
struct PeakDistortion {
    //! For the link's waveform with this limit. Results are kept, so most calls cost nothing.
    static std::shared_ptr<const PeakDistortion> of(const LinkSettings& settings,
                                                    double papr_db);

    float gain;
    float in_cells; //!< the distortion's power in a cell, over that of the signal
    float in_burst; //!< the same for the whole burst, with what falls beside the carriers
    //! The first cells of the preamble, descrambled. They hardly depend on the payload.
    std::vector<Complex> preamble;
    std::vector<float> inverse_energies; //!< one over each carrier's energy in those
};

} // namespace gr::boss
