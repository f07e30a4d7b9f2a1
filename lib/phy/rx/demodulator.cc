// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/boss/phy/demodulator.h>

#include "phy/rx/receiver.h"

namespace gr::boss {

Demodulator::Demodulator(
    const Link& link, double max_cfo, int antennas, int threads, bool subtract)
    : d_receiver(std::make_unique<Receiver>(
          link, Receiver::Settings{ max_cfo, antennas, threads, subtract }))
{
}

Demodulator::~Demodulator() = default;

std::vector<Packet> Demodulator::process(Span<const Complex> samples)
{
    return process_antennas({ &samples, 1 });
}

std::vector<Packet> Demodulator::process_antennas(Span<const Span<const Complex>> antennas)
{
    d_receiver->push(antennas);
    return d_receiver->take_packets();
}

std::vector<Packet> Demodulator::flush()
{
    d_receiver->flush();
    return d_receiver->take_packets();
}

Counters Demodulator::counters() const { return d_receiver->counters(); }

} // namespace gr::boss
