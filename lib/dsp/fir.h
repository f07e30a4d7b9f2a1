// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/boss/span.h>

#include <array>

namespace gr::boss {

//! `correlate` works in whole vectors, so both buffers need this many values of slack.
constexpr std::size_t correlate_slack = 16;

//! out[n] = Σ taps[k] · in[n + k·stride], for n below `count`.
void correlate(const float* in,
               Span<const float> taps,
               std::ptrdiff_t stride,
               float* out,
               std::size_t count);

constexpr std::size_t tap_group = 8;

//! Rows of `length` taps, a multiple of `tap_group`, for `phases` + 1 delays from 0 to 1
//! sample.
struct PolyphaseTaps {
    const float* table;
    std::size_t phases;
    std::size_t length;
};

//! Output n is Σ taps[k] · in[⌊p⌋ + k] for p = start + n · step, which must not be negative.
//! Its taps blend the two rows nearest to p's fraction. Each pair of arrays is I, then Q.
void filter_between(const PolyphaseTaps& taps,
                    std::array<const float*, 2> in,
                    double start,
                    double step,
                    std::array<float*, 2> out,
                    std::size_t count);

} // namespace gr::boss
