// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/whitener.h"

#include "dsp/power_ops.h"
#include "dsp/vector_ops.h"

#include <cmath>

namespace gr::boss {
namespace {

//! Independent noises correlate this much, in variances, once in e^9 times. Less is left alone.
constexpr float chance_correlation = 9;
//! Below this share of an antenna's energy, what the others do not explain is rounding error.
constexpr float least_own_share = 1e-9F;

} // namespace

void Whitener::whiten(Rows<Complex> values)
{
    d_streams.resize(values.rows() > 1 ? values.rows() : 0);
    const float length = values.length();
    d_live = 0;
    for (std::size_t row = 0; row < d_streams.size(); row++) {
        Stream& stream = d_streams[row];
        stream.shares.assign(row, 0);
        const float whole = ops::energy(values[row]);
        float energy = whole;
        for (std::size_t other = 0; d_mixes && other < row; other++) {
            const Complex share = ops::correlate(values[row], values[other].data()) / length;
            if (std::norm(share) * length > chance_correlation * (energy / length)) {
                stream.shares[other] = share;
                ops::add_scaled(values[other], -share, values[row].data());
                energy = ops::energy(values[row]);
            }
        }
        const bool live = energy > least_own_share * whole && energy > 1e-30F;
        stream.level = live ? std::sqrt(energy / length) : 0;
        ops::scale(values[row], live ? 1 / stream.level : 0);
        d_live += live ? 1 : 0;
    }
    d_live = std::max<std::size_t>(d_live, 1);
}

void Whitener::apply(Rows<Complex> values) const
{
    for (std::size_t row = 0; row < d_streams.size(); row++) {
        const auto& [shares, level] = d_streams[row];
        for (std::size_t other = 0; other < row; other++) {
            if (shares[other] != Complex()) {
                ops::add_scaled(values[other], -shares[other], values[row].data());
            }
        }
        ops::scale(values[row], level > 0 ? 1 / level : 0);
    }
}

void Whitener::undo(Rows<Complex> values) const
{
    for (std::size_t row = d_streams.size(); row-- > 0;) {
        const auto& [shares, level] = d_streams[row];
        ops::scale(values[row], level);
        for (std::size_t other = 0; other < row; other++) {
            ops::add_scaled(values[other], shares[other], values[row].data());
        }
    }
}

} // namespace gr::boss
