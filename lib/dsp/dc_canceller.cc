// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/dc_canceller.h"

#include "dsp/power_ops.h"
#include "dsp/vector_ops.h"

namespace gr::boss {
namespace {

//! The mean of this many half blocks is good to 34 dB below the noise.
constexpr int blocks_to_learn = 16;
//! Of their power, in their mean. The weakest DC that is notched has 0.86, and noise has 0.1.
constexpr float least_steady_share = 0.8F;
//! This many zeros in a row are missing samples, which have no offset. Fewer may be the small
//! values of a coarse converter.
constexpr std::ptrdiff_t least_silence = 32;

void subtract_where_heard(Span<Complex> samples, Complex offset)
{
    const auto is_heard = [](Complex sample) { return sample != Complex(); };
    Complex* next = samples.begin();
    const auto subtract_up_to = [&](Complex* end) {
        std::transform(next, end, next, [offset](Complex sample) { return sample - offset; });
    };
    for (std::size_t i = 0; i < samples.size(); i += least_silence) {
        Complex* first = &samples[i];
        if (first < next || is_heard(*first)) {
            continue;
        }
        Complex* const end = std::find_if(first, samples.end(), is_heard);
        while (first > next && !is_heard(first[-1])) {
            --first;
        }
        if (end - first >= least_silence) {
            subtract_up_to(first);
            next = end;
        }
    }
    subtract_up_to(samples.end());
}

void subtract_from(Histories& histories,
                   std::int64_t first,
                   std::int64_t end,
                   Span<const Complex> offsets)
{
    for (std::size_t antenna = 0; antenna < histories.size(); antenna++) {
        if (first < end && offsets[antenna] != Complex()) {
            subtract_where_heard(histories[antenna].edit(first, end - first), offsets[antenna]);
        }
    }
}

} // namespace

DcCanceller::DcCanceller(std::size_t antennas) : d_offsets(antennas), d_means(antennas) {}

void DcCanceller::reset()
{
    std::fill(d_offsets.begin(), d_offsets.end(), 0);
    d_done = 0;
    d_blocks = 0;
}

void DcCanceller::subtract(Histories& histories, std::int64_t until)
{
    subtract_from(histories, d_done, until, d_offsets);
    d_done = std::max(d_done, until);
}

bool DcCanceller::learn(Span<const Complex> means)
{
    if (d_blocks == 0) {
        std::fill(d_means.begin(), d_means.end(), 0);
        d_power = 0;
    }
    ops::add_scaled(means, 1.F / blocks_to_learn, d_means.data());
    d_power += ops::energy(means) / blocks_to_learn;
    d_blocks = (d_blocks + 1) % blocks_to_learn;
    return d_blocks == 0 && ops::energy(d_means) > least_steady_share * d_power;
}

void DcCanceller::adopt(Histories& histories, std::int64_t first)
{
    subtract_from(histories, first, d_done, d_means);
    ops::add_scaled(d_means, 1, d_offsets.data());
}

} // namespace gr::boss
