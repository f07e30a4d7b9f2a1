// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/format/rates.h"

namespace gr::boss {

//! Decides on a word by rounding each of its values, at the rates whose words lie on a grid.
class WordSlicer
{
public:
    static const WordSlicer& of(const Rate& rate);

    struct Decision {
        std::uint8_t word = 0;
        float lead =
            0; //!< over the next likeliest word, in bits; at least this, and 0 if unknown
    };

    //! Takes a word's matched values, followed by their precisions if words differ in energy.
    Decision slice(const float* values) const;
    bool can_slice() const;

private:
    explicit WordSlicer(const Rate& rate);
    int level_of(float value) const;

    const Rate& d_rate;
    float d_spacing = 0; //!< between the levels of a value
    float d_density = 0; //!< its inverse
    int d_levels = 0;
    std::vector<std::int16_t> d_words; //!< at each point of the grid, or -1
};

} // namespace gr::boss
