// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/rx/flat_channel_meter.h"

#include "dsp/power_ops.h"

namespace gr::boss {

FlatChannelMeter::FlatChannelMeter(const Grid& grid, std::size_t antennas)
    : d_levels(antennas), d_gains(antennas, grid.carriers)
{
}

void FlatChannelMeter::reset()
{
    d_symbols = 0;
    std::fill(d_levels.begin(), d_levels.end(), CellLevels());
}

void FlatChannelMeter::add(Span<const Complex> cells,
                           Span<const Complex> values,
                           Span<const Complex> gains)
{
    d_symbols++;
    const std::size_t length = values.size();
    const float energy = ops::energy(values);
    for (std::size_t antenna = 0; antenna < d_levels.size(); antenna++) {
        const float all = ops::energy(cells.subspan(antenna * length, length));
        const float along = std::norm(gains[antenna]) * energy;
        // Of a symbol's dimensions, the gain takes the noise of one.
        const float noise = std::max(all - along, 1e-7F * all) / (length - 1);
        CellLevels& mean = d_levels[antenna];
        mean.noise += (noise - mean.noise) / d_symbols;
        mean.signal += ((along - noise) / length - mean.signal) / d_symbols;
        std::fill_n(d_gains[antenna].begin(), length, gains[antenna]);
    }
}

ChannelState FlatChannelMeter::state(std::size_t live_antennas) const
{
    CellLevels all;
    for (const CellLevels& levels : d_levels) {
        all.signal += levels.signal;
        all.noise += levels.noise / live_antennas;
    }
    return { d_gains.view(), all, 0, d_levels };
}

} // namespace gr::boss
