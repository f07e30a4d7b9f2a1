// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cmath>
#include <complex>

namespace gr::boss {

inline constexpr double two_pi = 2 * M_PI;

inline std::complex<double> phasor(double radians) { return std::polar(1.0, radians); }

//! The same angle within ±π, where single precision is enough.
inline float wrapped(double radians) { return radians - two_pi * std::rint(radians / two_pi); }

} // namespace gr::boss
