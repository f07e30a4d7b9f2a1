// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstdint>
#include <deque>
#include <string>
#include <vector>

namespace virtual_usrp {

using Sample = std::complex<float>;

//! Seconds on the clock that every process of the machine shares.
double now();

//! What a 16-bit converter makes of a sample.
std::complex<std::int16_t> quantise(Sample sample);
Sample restore(std::complex<std::int16_t> sample);

//! A run of transmitted samples. Ticks count samples from the zero of now().
struct Emission {
    std::int64_t tick;
    std::int64_t count;
    double rate;
    double frequency;
    double gain_db;
};

/*!
 * One stream's view of the medium: a file to which transmitters append their emissions, so
 * that devices in different processes hear each other.
 */
class Air
{
public:
    explicit Air(const std::string& path);
    Air(const Air&) = delete;
    Air& operator=(const Air&) = delete;
    ~Air();

    //! Returns false, and emits nothing, if the emission's time has passed.
    bool emit(const Emission& emission, const Sample* samples);

    //! Adds what is on the air from `heard.tick` on, which must be in the past, to `samples`.
    //! Emissions at another rate, or outside the band, are not heard.
    void listen(const Emission& heard, Sample* samples);

private:
    struct Entry {
        Emission emission;
        std::int64_t position; //!< of its samples in the file
    };

    void read_new_entries();

    int d_file;
    std::int64_t d_read_to = 0;
    std::deque<Entry> d_entries;
    std::vector<std::complex<std::int16_t>> d_wire;
};

} // namespace virtual_usrp
