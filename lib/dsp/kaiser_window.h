// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>

namespace gr::boss {

//! A Kaiser window at any time, not only at whole samples.
class KaiserWindow
{
public:
    static constexpr std::size_t max_terms = 32;

    //! It sums `terms` of the series of Bessel's I0. The standard library's function would take
    //! longer than limiting the peaks of a short burst.
    KaiserWindow(double beta, double length, std::size_t terms = max_terms)
        : d_length(length), d_terms(terms)
    {
        double term = 1;
        for (std::size_t k = 1; k <= terms; k++) {
            d_series.at(k - 1) = term;
            d_peak += term;
            term *= beta * beta / (4.0 * k * k);
        }
    }

    //! `time` counts from the window's middle, where its value is 1.
    double operator()(double time) const
    {
        const double x = 1 - 4 * time * time / (d_length * d_length);
        double sum = 0;
        for (std::size_t k = d_terms; k-- > 0;) {
            sum = sum * x + d_series[k];
        }
        return sum / d_peak;
    }

private:
    double d_length;
    std::size_t d_terms;
    std::array<double, max_terms> d_series{};
    double d_peak = 0;
};

} // namespace gr::boss
