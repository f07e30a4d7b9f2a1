// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/correlation_fft.h"

//! The passes of CorrelationFft, on the best SIMD target.
namespace gr::boss::correlation {

using Octet = CorrelationFft::Octet;
using Plan = CorrelationFft::Plan;

struct Factors {
    const Octet* block;
    const float* pattern_real;
    const float* pattern_imag;
};

void transform(const Plan& plan, const Complex* block, Octet* work, Octet* spectrum);
void correlate(const Plan& plan, const Factors& factors, Octet* work, bool add, float* powers);

} // namespace gr::boss::correlation
