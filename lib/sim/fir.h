// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/boss/span.h>

namespace gr::boss {

//! `correlate` works in whole vectors, so both buffers need this many values of slack.
constexpr std::size_t correlate_slack = 16;

//! out[n] = Σ taps[k] · in[n + k·stride], for n below `count`.
void correlate(const float* in,
               Span<const float> taps,
               std::ptrdiff_t stride,
               float* out,
               std::size_t count);

} // namespace gr::boss
