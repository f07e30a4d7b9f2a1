// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/boss/sim/random.h>

#include <string>
#include <vector>

namespace gr::boss {

/*!
 * The taps of a named channel, of mean total energy 1:
 *  - "awgn": one tap of magnitude 1 and random phase
 *  - "rayleigh": one Rayleigh tap
 *  - "seven-tap": seven Rayleigh taps whose power falls as exp(-decay·i)
 *  - "unit-seven-tap": the same, scaled to energy 1 at every instant
 *  - "profile:1,0,0.25": Rayleigh taps with powers in these ratios
 *  - "taps:1,0,0.3-0.4j": taps in these ratios, which never change
 */
class BOSS_API Fading
{
public:
    static constexpr std::size_t max_taps = 1024;

    Fading(const std::string& channel, double decay);

    static std::vector<std::string> names();

    //! Draws new taps. With `doppler`, the largest shift in cycles per step, they follow Jakes.
    void draw(Random& random, double doppler = 0);
    //! Moves the taps on by one step.
    void advance();

    bool is_fixed() const { return d_amplitudes.empty(); }
    const std::vector<Complex>& taps() const { return d_taps; }

private:
    struct Path {
        std::complex<double> gain;
        std::complex<double> rotation;
    };

    void sum_paths();
    void normalise();

    bool d_unit_energy;
    std::vector<float> d_amplitudes;
    std::vector<Path> d_paths;
    std::vector<Complex> d_taps;
};

} // namespace gr::boss
