// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/rows.h"

#include <vector>

namespace gr::boss {

//! The received power in a window as long as the preamble, at each delay of a detector's block.
class WindowPower
{
public:
    WindowPower(std::size_t block_size, std::size_t window, std::size_t hop);

    //! The samples must stay until the next call. `live` of their rows carry anything.
    void load(Rows<const Complex> samples, float live, float threshold);

    //! The threshold times a low estimate of the power, for each group of the first `hop`
    //! delays. Most blocks hold nothing, which this is enough to show.
    Span<const float> screen_limits() const { return d_screen_limits; }
    //! One over the power at each delay.
    Span<const float> inverses();

private:
    void measure();
    void measure_each_delay(std::size_t first, std::size_t count, double inside);

    std::size_t d_window;
    Rows<const Complex> d_samples;
    float d_live = 1;
    float d_energy_floor = 0;
    bool d_measured = false;
    std::vector<float> d_group_energies;
    std::vector<float> d_screen_limits;
    std::vector<float> d_inverse_powers;
};

} // namespace gr::boss
