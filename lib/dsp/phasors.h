// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cmath>
#include <complex>

namespace gr::boss {

inline constexpr double two_pi = 2 * M_PI;

inline std::complex<double> phasor(double radians) { return std::polar(1.0, radians); }

//! |value|². Unlike std::norm, it is never computed from a square root.
inline float power(std::complex<float> value)
{
    return value.real() * value.real() + value.imag() * value.imag();
}

//! Where the parabola through three evenly spaced values peaks, in steps from the middle one.
//! It is 0 if they do not bend downward.
template <typename T>
T parabola_peak(T before, T middle, T after)
{
    const T bend = 2 * middle - before - after;
    return bend > 0 ? (after - before) / (2 * bend) : 0;
}

//! The same angle within ±π, where single precision is enough.
inline float wrapped(double radians) { return radians - two_pi * std::rint(radians / two_pi); }

} // namespace gr::boss
