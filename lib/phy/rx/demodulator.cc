// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/boss/phy/demodulator.h>

#include "phy/rx/gateway.h"

namespace gr::boss {

Demodulator::Demodulator(const Link& link, double max_cfo, int antennas, int threads)
    : Demodulator(link, Band{ {}, max_cfo, antennas, threads })
{
}

Demodulator::Demodulator(const Link& link, const Band& band)
    : d_gateway(std::make_unique<Gateway>(link, band))
{
}

Demodulator::~Demodulator() = default;

std::vector<Packet> Demodulator::process(Span<const Complex> samples)
{
    return process_antennas({ &samples, 1 });
}

std::vector<Packet> Demodulator::process_antennas(Span<const Span<const Complex>> antennas)
{
    return d_gateway->process(antennas);
}

std::vector<Packet> Demodulator::flush() { return d_gateway->flush(); }

Counters Demodulator::counters() const { return d_gateway->counters(); }

} // namespace gr::boss
