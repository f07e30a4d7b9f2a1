// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstdint>
#include <map>
#include <string>
#include <vector>

namespace virtual_usrp {

using Sample = std::complex<float>;

//! Seconds on the clock that every process of the machine shares.
double now();

void sleep_for(double seconds);

constexpr float full_scale = 32767;

//! What a 16-bit converter makes of a value, in its own units.
inline float convert(float value)
{
    const float scaled = std::min(std::max(value, -1.0F), 1.0F) * full_scale;
    return static_cast<float>(static_cast<int>(scaled + std::copysign(0.5F, scaled)));
}

//! A run of transmitted samples. Ticks count samples from the zero of now().
struct Emission {
    std::int64_t tick;
    std::int64_t count;
    double rate;
    double frequency;
    double gain_db;
    std::int64_t process = 0; //!< that sent it
};

/*!
 * One stream's view of the medium: a file to which transmitters append their emissions, so
 * that devices in different processes hear each other.
 */
class Air
{
public:
    //! What this process sends is heard `own_db` louder.
    explicit Air(const std::string& path, double own_db = 0);
    Air(const Air&) = delete;
    Air& operator=(const Air&) = delete;
    ~Air();

    //! Returns false, and emits nothing, if the emission's time has passed.
    bool emit(const Emission& emission, const Sample* samples);

    //! Adds what is on the air from `heard.tick` on, which must be in the past, to `samples`.
    //! What lies outside the band is not heard.
    void listen(const Emission& heard, Sample* samples);

private:
    struct Entry {
        Emission emission;
        std::int64_t position; //!< of its samples in the file
    };

    void read_new_entries(double rate);
    void read_wire(std::int64_t position, std::int64_t count);
    void add_resampled(const Entry& entry, const Emission& heard, Sample* samples);

    int d_file;
    double d_own_db;
    std::int64_t d_read_to = 0;
    std::multimap<std::int64_t, Entry> d_entries; //!< by tick
    std::vector<Entry> d_at_other_rates;
    std::vector<std::complex<std::int16_t>> d_wire;
};

} // namespace virtual_usrp
