// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/frame_layout.h"

namespace gr::boss {

//! A received frame's cells, descrambled. Symbols and carriers that interference has made
//! much louder than the rest are turned down, to the weight that their noise deserves.
class FrameCells
{
public:
    explicit FrameCells(const FrameLayout& layout) : d_layout(layout) {}

    //! `below_noise` says that a loud carrier cannot be the signal's own doing.
    Span<Complex> load(Span<const Complex> bins, bool below_noise);

private:
    //! Puts energies where the weights will be.
    void measure();

    FrameLayout d_layout;
    std::vector<Complex> d_cells;
    std::vector<float> d_symbol_weights;
    std::vector<float> d_carrier_weights;
    std::vector<float> d_scratch;
};

} // namespace gr::boss
