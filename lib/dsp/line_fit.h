// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::boss {

//! Fits a straight line to weighted points. Its slope is covariance() / variance().
struct LineFit {
    double weight = 1e-9, x = 0, xx = 0, y = 0, xy = 0;

    void add(double at, double weighted_value, double point_weight)
    {
        weight += point_weight;
        x += point_weight * at;
        xx += point_weight * at * at;
        y += weighted_value;
        xy += weighted_value * at;
    }
    double centre() const { return x / weight; }
    double mean() const { return y / weight; }
    double variance() const { return xx - x * centre() + 1e-9; }
    double covariance() const { return xy - y * centre(); }
};

} // namespace gr::boss
