// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <vector>

namespace gr::boss {

//! A Kalman filter for a carrier's phase, its frequency and the frequency's drift. Time runs in
//! steps of 1, and angles are in radians.
class PhaseFilter
{
public:
    using Vector = std::array<double, 3>;

    //! How the carrier is expected to behave.
    struct Motion {
        double drift;     //!< at the start
        double kept;      //!< the share of the drift that is left after a step
        Vector variances; //!< at the start
        Vector wander;    //!< what each step adds to them
    };

    //! A phase, with one over its variance. That is 0 where nothing was measured.
    struct Measurement {
        double phase;
        double information;
    };

    explicit PhaseFilter(const Motion& motion);

    const Motion& motion() const { return d_motion; }
    double phase() const { return d_state[0]; }
    double variance() const { return d_covariance[0][0]; }

    void correct(Measurement measured);
    void step();

    //! The likeliest phase at each step, given all measurements.
    static void smooth(const Motion& motion,
                       const std::vector<Measurement>& measured,
                       std::vector<double>& phases);

private:
    Vector stepped(const Vector& x) const
    {
        return { x[0] + x[1] + x[2] / 2, x[1] + x[2], d_motion.kept * x[2] };
    }

    Motion d_motion;
    Vector d_state;
    std::array<Vector, 3> d_covariance{};
};

} // namespace gr::boss
