// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fft.h"
#include "dsp/peak_limiter.h"
#include "phy/waveform/grid.h"
#include "phy/waveform/msk.h"
#include "phy/waveform/pulse_shape.h"

#include <optional>

namespace gr::boss {

//! Turns the cells that follow the preamble into a burst at the radio's rate.
class BurstBuilder
{
public:
    explicit BurstBuilder(const Link& link);

    //! The samples that a detector looks for. They have no peak limit.
    static std::vector<Complex> preamble(const Link& link);

    //! The result is valid until the next call. With no cells, it is the preamble alone.
    Span<const Complex> build(Span<const Complex> cells);

private:
    void modulate_symbol(const Complex* cells, Complex* samples);
    void shape();

    Grid d_grid;
    PulseShape d_pulse;
    InverseFft d_fft;
    std::optional<PeakLimiter> d_limiter;
    std::optional<msk::Modulator> d_msk;
    std::vector<Complex> d_pulse_taps;
    //! Sets the burst's level. Its alternating sign moves DC from the middle bin to bin 0.
    std::vector<Complex> d_scale;
    std::vector<Complex> d_preamble;
    std::vector<Complex> d_cells;
    std::vector<Complex> d_samples;
    std::vector<Complex> d_shaped;
};

} // namespace gr::boss
