// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/frame_cells.h"

#include "phy/vector_ops.h"

#include <algorithm>
#include <cmath>

namespace gr::boss {
namespace {

//! Replaces energies by weights: 1, or less for those that chance does not explain. Returns
//! whether any is less.
bool weigh_outliers(std::vector<float>& energies,
                    float cells_in_each,
                    std::vector<float>& scratch)
{
    const float ratio = 1 + 5 / std::sqrt(cells_in_each) + 8 / cells_in_each;
    const float largest = *std::max_element(energies.begin(), energies.end());
    const std::size_t quiet =
        std::count_if(energies.begin(), energies.end(), [&](float energy) {
            return energy * ratio < largest;
        });
    if (2 * quiet <= energies.size()) {
        return false;
    }
    scratch = energies;
    const auto middle = scratch.begin() + scratch.size() / 2;
    std::nth_element(scratch.begin(), middle, scratch.end());
    for (float& energy : energies) {
        energy = energy > ratio * *middle ? *middle / energy : 1;
    }
    return true;
}

} // namespace

Span<Complex> FrameCells::load(Span<const Complex> bins, bool below_noise)
{
    const std::size_t carriers = d_layout.carriers;
    const std::size_t symbols = bins.size() / d_layout.fft_len;
    d_cells.resize(symbols * carriers);
    for (std::size_t symbol = 0; symbol < symbols; symbol++) {
        d_layout.gather(&bins[symbol * d_layout.fft_len], &d_cells[symbol * carriers]);
    }
    descramble(d_cells);

    measure();
    if (weigh_outliers(d_symbol_weights, carriers, d_scratch)) {
        for (std::size_t i = 0; i < d_cells.size(); i++) {
            d_cells[i] *= d_symbol_weights[i / carriers];
        }
        measure();
    }
    if (below_noise && weigh_outliers(d_carrier_weights, symbols, d_scratch)) {
        for (std::size_t i = 0; i < d_cells.size(); i++) {
            d_cells[i] *= d_carrier_weights[i % carriers];
        }
    }
    return d_cells;
}

void FrameCells::measure()
{
    const std::size_t carriers = d_layout.carriers;
    d_carrier_weights.assign(carriers, 0);
    d_symbol_weights.resize(d_cells.size() / carriers);
    for (std::size_t symbol = 0; symbol < d_symbol_weights.size(); symbol++) {
        d_symbol_weights[symbol] = ops::add_powers({ &d_cells[symbol * carriers], carriers },
                                                   d_carrier_weights.data());
    }
}

} // namespace gr::boss
