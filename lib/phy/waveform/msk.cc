// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/waveform/msk.h"

#include "dsp/phasors.h"
#include "dsp/power_ops.h"
#include "dsp/vector_ops.h"
#include "phy/format/scrambler.h"

namespace gr::boss::msk {
namespace {

//! The share of its turn that a chip has made, at a time in chips from its middle.
double turned_share(double time)
{
    const double deviation = std::sqrt(M_LN2) / (two_pi * bt);
    const auto smoothed_ramp = [&](double t) {
        const double x = t / (deviation * M_SQRT2);
        return (t * std::erfc(-x) + deviation * M_SQRT2 / std::sqrt(M_PI) * std::exp(-x * x)) /
               2;
    };
    return smoothed_ramp(time + 0.5) - smoothed_ramp(time - 0.5);
}

//! A neighbour turns down, up, or, beyond the burst's ends, not at all.
constexpr int turn_kinds = 3;

std::size_t shape_index(int before, int own, int after)
{
    return ((before + 1) * turn_kinds + own + 1) * turn_kinds + after + 1;
}

} // namespace

//! This is the main pulse of Laurent's decomposition, which holds 99.97% of the power.
double pulse(double time)
{
    double product = 1;
    for (const double middle : { 0.5, 1.5 }) {
        product *= std::sin(M_PI_2 * turned_share(middle + time)) *
                   std::sin(M_PI_2 * turned_share(middle - time));
    }
    return product;
}

void values_of(Span<const Complex> cells, std::vector<Complex>& values)
{
    values.assign(cells.begin(), cells.end());
    scramble(values);
    values.resize(2 * cells.size());
    for (std::size_t i = cells.size(); i-- > 0;) {
        const Complex cell = values[i];
        values[2 * i] = { cell.real() - cell.imag(), 0 };
        values[2 * i + 1] = { 0, cell.real() + cell.imag() };
    }
}

void cells_of(Span<const Complex> chips, Span<Complex> cells)
{
    for (std::size_t i = 0; i < cells.size(); i++) {
        const float even = chips[2 * i].real();
        const float odd = chips[2 * i + 1].imag();
        cells[i] = { (odd + even) / 2, (odd - even) / 2 };
    }
    descramble(cells);
}

std::vector<bool> chips_of(Span<const Complex> cells)
{
    std::vector<Complex> values;
    values_of(cells, values);
    std::vector<bool> chips(values.size());
    bool was_negative = true; // the phase begins at -j
    for (std::size_t i = 0; i < chips.size(); i++) {
        const bool is_negative = values[i].real() + values[i].imag() < 0;
        chips[i] = (is_negative == was_negative) == (i % 2 == 1);
        was_negative = is_negative;
    }
    return chips;
}

//! Only the part of each chip that lies along its value counts. The other part holds the
//! neighbours, and an error of phase or timing would show in it far more.
Fit fit(Span<const Complex> chips, Span<const Complex> values)
{
    const std::size_t count = values.size();
    const Complex gain = ops::correlate(chips.first(count), values.data()) / float(count);
    const float level = std::abs(gain);
    const Complex back = level > 0 ? std::conj(gain) / level : 1;
    float rest = 0;
    for (std::size_t i = 2; i + 2 < count; i++) {
        const Complex expected = values[i] + second_overlap * (values[i - 2] + values[i + 2]);
        const float error =
            ((chips[i] * back - level * expected) * std::conj(values[i])).real();
        rest += error * error;
    }
    return { gain, 2 * rest / (count - 4) + 1e-30F };
}

float timing_error(Span<const Complex> chips, const Complex* values)
{
    const Complex late = ops::correlate(chips.subspan(1), values);
    const Complex early = ops::correlate(chips.first(chips.size() - 1), values + 1);
    return (late - early).real() / timing_slope;
}

Modulator::Modulator(std::size_t upsampling) : d_shapes(shape_index(1, 1, 1) + 1, upsampling)
{
    for (std::size_t sample = 0; sample < upsampling; sample++) {
        const double time = double(sample) / upsampling - 0.5;
        const double shares[] = { turned_share(time + 1) - 1,
                                  turned_share(time),
                                  turned_share(time - 1) };
        for (const int before : { -1, 0, 1 }) {
            for (const int own : { -1, 1 }) {
                for (const int after : { -1, 0, 1 }) {
                    const double turns =
                        before * shares[0] + own * shares[1] + after * shares[2];
                    d_shapes[shape_index(before, own, after)][sample] = phasor(M_PI_2 * turns);
                }
            }
        }
    }
}

void Modulator::modulate(const std::vector<bool>& chips, std::vector<Complex>& samples) const
{
    const auto turn = [&](std::size_t i) {
        return i < chips.size() ? 2 * int(chips[i]) - 1 : 0;
    };
    samples.resize(chips.size() * d_shapes.length());
    Complex* sample = samples.data();
    Complex phase(0, -1);
    for (std::size_t i = 0; i < chips.size(); i++) {
        for (const Complex shape : d_shapes[shape_index(turn(i - 1), turn(i), turn(i + 1))]) {
            *sample++ = phase * shape;
        }
        phase *= Complex(0, turn(i));
    }
}

} // namespace gr::boss::msk
