// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/phasors.h"
#include "dsp/rows.h"
#include "dsp/sample_history.h"
#include "phy/waveform/grid.h"

#include <gnuradio/boss/sim/random.h>

#include <cmath>

//! Seeded signals and channels for the tests of the receiver's parts.
namespace gr::boss::signals {

using Samples = std::vector<Complex>;

inline float from_db(double db) { return std::pow(10, db / 10); }

inline Samples noise(std::size_t count, float variance, Random& random)
{
    Samples samples(count);
    random.fill_gaussian(samples, variance);
    return samples;
}

inline Samples qpsk(std::size_t count, Random& random)
{
    Samples values(count);
    for (Complex& value : values) {
        value = Complex(phasor(random.bits() % 4 * M_PI / 2));
    }
    return values;
}

//! Adds `signal` from sample `first` on, moved up by `cycles` per sample.
inline void mix(Samples& sum,
                Span<const Complex> signal,
                std::size_t first,
                Complex gain,
                double cycles = 0)
{
    for (std::size_t i = 0; i < signal.size(); i++) {
        sum.at(first + i) += gain * signal[i] * Complex(phasor(two_pi * cycles * i));
    }
}

inline double mean_square_error(Span<const Complex> values, Span<const Complex> truth)
{
    double sum = 0;
    for (std::size_t i = 0; i < truth.size(); i++) {
        sum += std::norm(values[i] - truth[i]);
    }
    return sum / truth.size();
}

inline Histories histories_of(const std::vector<Samples>& antennas, std::size_t silence = 0)
{
    Histories histories(antennas.size());
    for (std::size_t i = 0; i < antennas.size(); i++) {
        histories[i].reset(silence);
        std::copy(
            antennas[i].begin(), antennas[i].end(), histories[i].extend(antennas[i].size()));
    }
    return histories;
}

struct Path {
    double delay; //!< in samples
    Complex gain;
};

//! One gain for each data carrier.
inline Samples response(const Grid& grid, const std::vector<Path>& paths)
{
    Samples gains(grid.carriers);
    for (std::size_t carrier = 0; carrier < gains.size(); carrier++) {
        for (const auto& [delay, gain] : paths) {
            const double turns = delay * grid.frequency(carrier) / grid.fft_len;
            gains[carrier] += gain * Complex(phasor(-two_pi * turns));
        }
    }
    return gains;
}

//! The cells `sent`, from a symbol's first on, as antennas with these carrier gains get them.
inline RowBuffer received(const Samples& sent,
                          const std::vector<Samples>& gains,
                          float noise_var,
                          Random& random)
{
    RowBuffer cells(gains.size(), sent.size());
    for (std::size_t antenna = 0; antenna < gains.size(); antenna++) {
        for (std::size_t i = 0; i < sent.size(); i++) {
            cells[antenna][i] = sent[i] * gains[antenna][i % gains[antenna].size()];
        }
        random.add_gaussian(cells[antenna], noise_var);
    }
    return cells;
}

} // namespace gr::boss::signals
