// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/waveform/grid.h"

#include "dsp/phasors.h"
#include "dsp/vector_ops.h"

namespace gr::boss {
namespace {

//! The deviation of the sample clock's offset, between two crystals of 25 ppm each.
constexpr double clock_deviation = 50e-6;

} // namespace

Grid::Grid(const LinkSettings& settings)
    : fft_len(settings.fft_len),
      cp_len(settings.cp_len),
      carriers(settings.carriers),
      preamble_symbols(1 + settings.training)
{
}

void Grid::gather(const Complex* bins, Complex* cells) const
{
    const std::size_t half = carriers / 2;
    std::copy_n(bins + fft_len / 2 - half, half, cells);
    std::copy_n(bins + fft_len / 2 + 1, half, cells + half);
}

void Grid::scatter(const Complex* cells, Complex* bins) const
{
    const std::size_t half = carriers / 2;
    std::copy_n(cells, half, bins + fft_len / 2 - half);
    std::copy_n(cells + half, half, bins + fft_len / 2 + 1);
}

void Grid::fill_ramp(double phase, double slope, Span<Complex> ramp) const
{
    const std::size_t half = carriers / 2;
    ops::fill_phasors(phase - slope * half, slope, ramp);
    // The upper half moves past DC.
    const Complex last = ramp[carriers - 1] * (ramp[1] * std::conj(ramp[0]));
    std::copy(ramp.begin() + half + 1, ramp.end(), ramp.begin() + half);
    ramp[carriers - 1] = last;
}

double Grid::slope_rate_deviation() const
{
    return two_pi * clock_deviation * symbol_len() / fft_len;
}

std::vector<Complex> Grid::preamble() const
{
    std::vector<Complex> cells(preamble_cells(), 1);
    // Even carriers alone make the two halves of the Schmidl-Cox symbol equal.
    const std::size_t even_carriers = carriers / 4 * 2;
    const float boost = std::sqrt(static_cast<float>(carriers) / even_carriers);
    for (std::size_t carrier = 0; carrier < carriers; carrier++) {
        cells[carrier] = frequency(carrier) % 2 == 0 ? boost : 0;
    }
    return cells;
}

} // namespace gr::boss
