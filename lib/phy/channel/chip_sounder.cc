// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/channel/chip_sounder.h"

#include "dsp/phasors.h"
#include "dsp/vector_ops.h"

namespace gr::boss {

//! A cell has the energy of two chips, and so half their noise.
ChannelState ChipSounder::measure(Rows<const Complex> chips, Span<const Complex> opening)
{
    msk::values_of(opening, d_values);
    d_gains.resize(chips.rows(), msk::symbol_cells);
    d_levels.clear();
    d_signal = 1e-30F;
    for (std::size_t antenna = 0; antenna < chips.rows(); antenna++) {
        const auto [gain, noise] = msk::fit(chips[antenna], d_values);
        std::fill_n(d_gains[antenna].begin(), d_gains.length(), gain);
        d_levels.push_back({ power(gain), noise / 2 });
        d_signal += power(gain);
    }
    const float noise = msk::fit(combine(chips.columns(0, d_values.size())), d_values).noise;
    return { d_gains.view(), { d_signal, d_signal * noise / 2 + 1e-30F } };
}

Span<const Complex> ChipSounder::combine(Rows<const Complex> chips)
{
    d_combined.assign(chips.length(), 0);
    for (std::size_t antenna = 0; antenna < chips.rows(); antenna++) {
        ops::add_scaled(chips[antenna], std::conj(gain(antenna)) / d_signal, d_combined.data());
    }
    return d_combined;
}

} // namespace gr::boss
