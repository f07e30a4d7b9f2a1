// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/waveform/burst_builder.h"

#include "dsp/vector_ops.h"
#include "phy/format/format.h"
#include "phy/format/scrambler.h"
#include "phy/waveform/peak_reduction.h"

#include <cmath>

namespace gr::boss {

BurstBuilder::BurstBuilder(const Link& link)
    : d_grid(link.settings()),
      d_pulse(link.settings()),
      d_fft(d_grid.fft_len),
      d_pulse_taps(d_pulse.taps()),
      d_scale(d_grid.fft_len),
      d_preamble(link.frame_format().waveform().preamble)
{
    if (is_msk(link.settings())) {
        d_msk.emplace(link.settings().upsampling);
        return;
    }
    const float level = std::sqrt(Link::burst_power / d_grid.carriers);
    for (std::size_t n = 0; n < d_scale.size(); n++) {
        d_scale[n] = n % 2 == 0 ? level : -level;
    }
    std::fill(d_fft.input().begin(), d_fft.input().end(), 0);
    if (link.settings().papr_db) {
        d_limiter.emplace(limiter_settings(link));
    }
}

std::vector<Complex> BurstBuilder::preamble(const Link& link)
{
    BurstBuilder builder(link);
    builder.d_limiter.reset();
    const Span<const Complex> burst = builder.build({});
    return { burst.begin(), burst.end() };
}

Span<const Complex> BurstBuilder::build(Span<const Complex> cells)
{
    const std::size_t symbols = d_grid.symbols_for_cells(d_preamble.size() + cells.size());
    d_cells.assign(d_preamble.begin(), d_preamble.end());
    d_cells.insert(d_cells.end(), cells.begin(), cells.end());
    d_cells.resize(symbols * d_grid.carriers, 1);
    if (d_msk) {
        d_msk->modulate(msk::chips_of(d_cells), d_samples);
        return d_samples;
    }
    scramble(d_cells);

    d_samples.resize(symbols * d_grid.symbol_len());
    for (std::size_t symbol = 0; symbol < symbols; symbol++) {
        modulate_symbol(&d_cells[symbol * d_grid.carriers],
                        &d_samples[symbol * d_grid.symbol_len()]);
    }
    if (d_limiter) {
        d_limiter->limit(d_samples);
    }
    if (d_pulse.active()) {
        shape();
    }
    const Span<Complex> burst = d_pulse.active() ? d_shaped : d_samples;
    ops::clip(burst);
    return burst;
}

void BurstBuilder::modulate_symbol(const Complex* cells, Complex* samples)
{
    d_grid.scatter(cells, d_fft.input().data());
    ops::multiply(d_fft.execute(), d_scale.data(), 1, samples + d_grid.cp_len);
    std::copy_n(samples + d_grid.fft_len, d_grid.cp_len, samples);
}

void BurstBuilder::shape()
{
    d_shaped.assign(d_pulse.shaped_length(d_samples.size()), 0);
    for (std::size_t n = 0; n < d_samples.size(); n++) {
        ops::add_scaled(d_pulse_taps, d_samples[n], &d_shaped[n * d_pulse.upsampling()]);
    }
}

} // namespace gr::boss
