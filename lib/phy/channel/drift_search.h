// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fft.h"
#include "dsp/rows.h"
#include "phy/waveform/grid.h"

#include <deque>

namespace gr::boss {

//! How a frame's channel turns from one block of symbols to the next, through what is left of
//! the carrier offset and through the sample clock's offset.
struct Drift {
    double turn = 0;       //!< radians per block
    double slope = 0;      //!< of the strongest path at block 0, in radians per carrier
    double slope_rate = 0; //!< what each block adds to that
};

//! Finds the drift that lines up all of a frame's pilots, however far apart they lie.
class DriftSearch
{
public:
    DriftSearch(const Grid& grid, std::size_t block_symbols, std::size_t max_blocks);

    //! `sums` holds Σ received conj(sent) for each antenna, block and carrier. `gains` is the
    //! channel as it was at the block `anchor`.
    Drift find(Rows<const Complex> sums, Rows<const Complex> gains, double anchor);

private:
    struct Peak {
        double turn;
        double sharpness;
    };

    double strongest_slope(Rows<const Complex> gains);
    void match(Rows<const Complex> sums, Rows<const Complex> gains, bool all_slopes);
    Span<const Complex> transform(Span<const Complex> carriers);
    Peak periodogram(double steps_per_block, double anchor);

    Grid d_grid;
    std::size_t d_block_samples;
    ForwardFft d_to_slopes;
    std::deque<ForwardFft> d_to_turns; //!< of ever greater sizes
    std::vector<Complex> d_products;
    RowBuffer d_matched; //!< for each block, at each slope
    std::vector<float> d_powers;
    std::vector<Peak> d_peaks;
};

} // namespace gr::boss
