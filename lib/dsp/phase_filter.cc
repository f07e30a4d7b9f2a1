// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/phase_filter.h"

namespace gr::boss {

PhaseFilter::PhaseFilter(const Motion& motion) : d_motion(motion), d_state{ 0, 0, motion.drift }
{
    for (std::size_t i = 0; i < 3; i++) {
        d_covariance[i][i] = motion.variances[i];
    }
}

void PhaseFilter::correct(Measurement measured)
{
    const Vector row = d_covariance[0];
    const double weight = measured.information / (1 + measured.information * row[0]);
    const double error = measured.phase - phase();
    for (std::size_t i = 0; i < 3; i++) {
        d_state[i] += row[i] * weight * error;
        for (std::size_t k = 0; k < 3; k++) {
            d_covariance[i][k] -= row[i] * row[k] * weight;
        }
    }
}

void PhaseFilter::step()
{
    d_state = stepped(d_state);
    auto& p = d_covariance;
    const std::array<Vector, 3> half{ stepped(p[0]), stepped(p[1]), stepped(p[2]) };
    for (std::size_t i = 0; i < 3; i++) {
        p[i] = stepped({ half[0][i], half[1][i], half[2][i] });
        p[i][i] += d_motion.wander[i];
    }
}

//! This is Bryson and Frazier's smoother, which needs no matrix inverted.
void PhaseFilter::smooth(const Motion& motion,
                         const std::vector<Measurement>& measured,
                         std::vector<double>& phases)
{
    PhaseFilter filter(motion);
    std::vector<Vector> rows(measured.size());
    phases.resize(measured.size());
    for (std::size_t time = 0; time < measured.size(); time++) {
        phases[time] = filter.phase();
        rows[time] = filter.d_covariance[0];
        filter.correct(measured[time]);
        filter.step();
    }
    Vector later{}; // what the later measurements say of the state, over its covariance
    for (std::size_t time = measured.size(); time-- > 0;) {
        later = { later[0],
                  later[0] + later[1],
                  later[0] / 2 + later[1] + motion.kept * later[2] };
        const Vector& row = rows[time];
        const auto shift = [&] {
            return row[0] * later[0] + row[1] * later[1] + row[2] * later[2];
        };
        const auto [phase, information] = measured[time];
        later[0] += (phase - phases[time] - shift()) * information / (1 + information * row[0]);
        phases[time] += shift();
    }
}

} // namespace gr::boss
