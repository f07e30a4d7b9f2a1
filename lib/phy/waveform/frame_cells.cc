// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/waveform/frame_cells.h"

#include "dsp/power_ops.h"
#include "phy/format/scrambler.h"
#include "phy/format/waveform.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::boss {
namespace {

//! A symbol or a carrier is turned down only if it is this many times as loud as the median.
//! Less costs little, and may be an error in the channel's estimate.
constexpr float least_outlier_ratio = 1.5F;
//! The share by which a carrier's signal may exceed its estimate.
constexpr float signal_margin = 0.5F;
//! No cell counts as wholly removed, since a little always leaks in from those around it.
constexpr float least_kept = 0.05F;

float median(const std::vector<float>& values, std::vector<float>& scratch)
{
    scratch = values;
    const auto middle = scratch.begin() + scratch.size() / 2;
    std::nth_element(scratch.begin(), middle, scratch.end());
    return *middle;
}

//! The ratio to the median that noise alone does not reach. It is five standard deviations of a
//! sum of exponential powers, with a further term for the long tail that short sums have.
float outlier_ratio(float cells_in_each)
{
    return std::max(least_outlier_ratio, 1 + 5 / std::sqrt(cells_in_each) + 8 / cells_in_each);
}

//! Whether the largest is more than `ratio` times the median, which is slow to find.
bool has_outlier(const std::vector<float>& energies, float ratio)
{
    const float largest = *std::max_element(energies.begin(), energies.end());
    const std::size_t quiet =
        std::count_if(energies.begin(), energies.end(), [&](float energy) {
            return energy * ratio < largest;
        });
    return 2 * quiet > energies.size();
}

//! Replaces energies by weights: 1, or less for those that chance does not explain. Returns
//! whether any is less.
bool weigh_outliers(std::vector<float>& energies, float ratio, std::vector<float>& scratch)
{
    if (!has_outlier(energies, ratio)) {
        return false;
    }
    const float usual = median(energies, scratch);
    for (float& energy : energies) {
        energy = energy > ratio * usual ? usual / energy : 1;
    }
    return true;
}

} // namespace

template <typename WeightOf>
void FrameCells::turn_down(const WeightOf& weight_of)
{
    d_weights.resize(d_cells.length(), 1);
    for (std::size_t symbol = 0, cell = 0; cell < d_weights.size(); symbol++) {
        for (std::size_t carrier = 0; carrier < d_grid.carriers; carrier++, cell++) {
            const float weight = weight_of(symbol, carrier);
            d_weights[cell] *= weight;
            for (std::size_t row = 0; row < d_cells.rows(); row++) {
                d_cells[row][cell] *= weight;
            }
        }
    }
}

FrameCells::FrameCells(const LinkSettings& settings)
    : d_grid(settings), d_msk(is_msk(settings)), d_whitener(settings.coherent)
{
    if (d_msk) {
        d_grid.carriers = d_grid.fft_len;
    }
}

Rows<Complex> FrameCells::load(Rows<const Complex> bins, const FrameInfo& info)
{
    d_weights.clear();
    if (d_msk) {
        load_chips(bins, info);
    } else {
        load_carriers(bins, info);
    }
    measure();
    if (weigh_outliers(
            d_symbol_weights, outlier_ratio(d_grid.carriers * d_whitener.live()), d_scratch)) {
        turn_down([this](auto symbol, auto) { return d_symbol_weights[symbol]; });
        measure();
    }
    return d_cells.view();
}

//! What the cleaning took from any part of the band, it took from all chips of the symbol.
void FrameCells::load_chips(Rows<const Complex> chips, const FrameInfo& info)
{
    d_cells.assign(chips);
    d_whitener.whiten(d_cells.view());
    if (2 * info.removed.size() < chips.length()) {
        return;
    }
    const std::size_t cells = d_grid.fft_len / 2;
    for (const auto* first = info.removed.data(); d_weights.size() < chips.length();
         first += cells) {
        const float removed =
            std::accumulate(first, first + cells, 0) / (cells * FrameInfo::all_removed);
        d_weights.insert(d_weights.end(), d_grid.fft_len, std::max(1 - removed, least_kept));
    }
}

void FrameCells::load_carriers(Rows<const Complex> bins, const FrameInfo& info)
{
    const std::size_t carriers = d_grid.carriers;
    const std::size_t symbols = bins.length() / d_grid.fft_len;
    d_cells.resize(bins.rows(), symbols * carriers);
    for (std::size_t row = 0; row < bins.rows(); row++) {
        for (std::size_t symbol = 0; symbol < symbols; symbol++) {
            d_grid.gather(&bins[row][symbol * d_grid.fft_len],
                          &d_cells[row][symbol * carriers]);
        }
        descramble(d_cells[row]);
    }
    if (bins.rows() > 1 && info.plan && info.plan->mcs > 0) {
        whiten_noise(info.plan->opening().values);
    } else {
        d_whitener.whiten(d_cells.view());
    }

    // The cleaning has taken the same share of a cell's signal and of its noise.
    if (info.removed.size() >= d_cells.length()) {
        d_weights.resize(d_cells.length());
        for (std::size_t cell = 0; cell < d_weights.size(); cell++) {
            d_weights[cell] =
                std::max(1 - info.removed[cell] * (1 / FrameInfo::all_removed), least_kept);
        }
    }
}

//! The whitener would take a strong signal for interference, and the errors of that limit the
//! SNR to what only the lowest rate bears. So it learns from the opening, less the signal.
void FrameCells::whiten_noise(Span<const Complex> opening)
{
    const std::size_t carriers = d_grid.carriers;
    d_noise.assign(d_cells.view().columns(0, opening.size()));
    for (std::size_t row = 0; row < d_noise.rows(); row++) {
        const Span<Complex> cells = d_noise[row];
        for (std::size_t carrier = 0; carrier < carriers; carrier++) {
            Complex sum;
            float weight = 0;
            for (std::size_t cell = carrier; cell < cells.size(); cell += carriers) {
                sum += cells[cell] * std::conj(opening[cell]);
                weight += std::norm(opening[cell]);
            }
            for (std::size_t cell = carrier; cell < cells.size(); cell += carriers) {
                cells[cell] -= sum / weight * opening[cell];
            }
        }
    }
    d_whitener.whiten(d_noise.view());
    d_whitener.apply(d_cells.view());
}

bool FrameCells::quieten_carriers(Rows<const Complex> gains)
{
    const float ratio = outlier_ratio(d_symbol_weights.size() * d_whitener.live());
    if (gains.rows() > 0) {
        discount_signal(gains, ratio);
    }
    if (!weigh_outliers(d_carrier_weights, ratio, d_scratch)) {
        return false;
    }
    turn_down([this](auto, auto carrier) { return d_carrier_weights[carrier]; });
    return true;
}

//! Subtracts the signal from each carrier's energy. A selective channel's peaks are loud too,
//! and carry most of the signal.
void FrameCells::discount_signal(Rows<const Complex> gains, float ratio)
{
    d_gain_powers.assign(d_grid.carriers, 0);
    for (std::size_t row = 0; row < gains.rows(); row++) {
        ops::add_powers(gains[row], d_gain_powers.data());
    }
    const float symbols = d_symbol_weights.size();
    std::vector<float>& energies = d_carrier_weights;
    for (std::size_t i = 0; i < energies.size(); i++) {
        // The floor holds where the estimate is too high.
        energies[i] = std::max(energies[i] - symbols * d_gain_powers[i], energies[i] / 8);
    }
    if (!has_outlier(energies, ratio)) {
        return;
    }
    const float usual = median(energies, d_scratch);
    for (std::size_t i = 0; i < energies.size(); i++) {
        energies[i] = std::max(energies[i] - signal_margin * symbols * d_gain_powers[i], usual);
    }
}

void FrameCells::measure()
{
    const std::size_t carriers = d_grid.carriers;
    d_carrier_weights.assign(carriers, 0);
    d_symbol_weights.assign(d_cells.length() / carriers, 0);
    for (std::size_t row = 0; row < d_cells.rows(); row++) {
        for (std::size_t symbol = 0; symbol < d_symbol_weights.size(); symbol++) {
            d_symbol_weights[symbol] += ops::add_powers(
                d_cells[row].subspan(symbol * carriers, carriers), d_carrier_weights.data());
        }
    }
}

} // namespace gr::boss
