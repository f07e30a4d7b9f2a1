// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "air.h"

#include <random>

namespace virtual_usrp {

//! What one receive channel hears: the air, through a path of its own, in noise of its own.
class Antenna
{
public:
    static constexpr std::int64_t max_count = 4000;

    struct Path {
        double gain_db;
        double phase_deg;
        double cfo_hz;
        double noise_db;
        double own_db = 0;
    };

    Antenna(const std::string& air, const Path& path, unsigned seed)
        : d_air(air, path.own_db),
          d_path(path),
          d_random(seed),
          d_noise(noise_length + max_count)
    {
        const double power = std::pow(10, path.noise_db / 10);
        std::normal_distribution<float> normal(0, static_cast<float>(std::sqrt(power / 2)));
        for (Sample& sample : d_noise) {
            sample = { normal(d_random), normal(d_random) };
        }
    }

    //! Up to max_count samples before the converter, by a receiver tuned as `tuned` says.
    void receive(const Emission& tuned, Sample* samples, double fade_db = 0)
    {
        // Noise is cut from a table at random places: drawing it would cost more than
        // receiving.
        const auto from = static_cast<std::int64_t>(d_random() % noise_length);
        std::copy_n(d_noise.begin() + from, tuned.count, samples);
        Emission heard = tuned;
        heard.frequency -= d_path.cfo_hz;
        heard.gain_db = d_path.gain_db - fade_db;
        d_air.listen(heard, samples);
        const Sample gain(
            std::polar(std::pow(10, tuned.gain_db / 20), d_path.phase_deg * M_PI / 180));
        for (std::int64_t i = 0; i < tuned.count; ++i) {
            samples[i] *= gain;
        }
    }

private:
    static constexpr std::int64_t noise_length = 1 << 20;

    Air d_air;
    Path d_path;
    std::mt19937 d_random;
    std::vector<Sample> d_noise;
};

} // namespace virtual_usrp
