// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/rows.h"

/*!
 * The waveform with a constant envelope. Each chip turns the phase by a quarter, up or down, so
 * the phase ends on the real axis after an even chip and on the imaginary one after an odd
 * chip. These phases are the chips' values, and two of them carry a cell. To a receiver that
 * is offset QPSK. docs/frame.md has the formulas.
 *
 * Where OFDM has a symbol's FFT bins, MSK has the matched filter's output for each chip.
 */
namespace gr::boss::msk {

inline constexpr std::size_t symbol_cells = 16;
inline constexpr std::size_t symbol_chips = 2 * symbol_cells;

//! The Gaussian filter's bandwidth times a chip's duration.
inline constexpr double bt = 0.5;

//! The matched filter passes these shares of the values one and two chips away.
inline constexpr float first_overlap = 0.411F;
inline constexpr float second_overlap = 0.0152F;

//! The pulse on which a value rides, at a time in chips from its peak. It has unit energy.
double pulse(double time);

//! The values of a frame's first cells, not yet scrambled. Soft cells give soft values.
void values_of(Span<const Complex> cells, std::vector<Complex>& values);

//! The reverse, for received chips that have a positive, real gain. It descrambles the cells.
void cells_of(Span<const Complex> chips, Span<Complex> cells);

//! For each chip of those cells, whether it has the upper frequency.
std::vector<bool> chips_of(Span<const Complex> cells);

//! One gain for some chips, and the noise's power in each.
struct Fit {
    Complex gain;
    float noise;
};
Fit fit(Span<const Complex> chips, Span<const Complex> values);

//! How many chips later than assumed the values lie, times their energy, at a gain of 1. With
//! noise of power N, its variance is N times that energy over timing_slope².
float timing_error(Span<const Complex> chips, const Complex* values);
inline constexpr float timing_slope = 1.52F;

//! Turns chips into samples of magnitude 1.
class Modulator
{
public:
    explicit Modulator(std::size_t upsampling);
    void modulate(const std::vector<bool>& chips, std::vector<Complex>& samples) const;

private:
    //! A chip's samples from the phase 0 on, for each way that it and its neighbours can turn.
    RowBuffer d_shapes;
};

} // namespace gr::boss::msk
