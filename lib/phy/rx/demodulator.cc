// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/boss/phy/demodulator.h>

#include "common/refuse.h"
#include "phy/rx/decoder_pool.h"
#include "phy/sync/synchronizer.h"

#include <utility>

namespace gr::boss {

struct Demodulator::Stages {
    Stages(const Link& link, double max_cfo, int antennas, int threads)
        : synchronizer(link, max_cfo, antennas),
          pool(link,
               antennas,
               threads,
               false,
               [this](const std::any&, Packet* packet) {
                   if (packet != nullptr) {
                       packets.push_back(std::move(*packet));
                   }
               }),
          pieces(antennas)
    {
    }

    void check(Span<const Span<const Complex>> antennas) const
    {
        if (antennas.size() != pieces.size()) {
            refuse("the samples are of ",
                   antennas.size(),
                   " antenna(s); this receiver has ",
                   pieces.size());
        }
        for (std::size_t i = 1; i < antennas.size(); i++) {
            if (antennas[i].size() != antennas[0].size()) {
                refuse("antenna ",
                       i,
                       " has ",
                       antennas[i].size(),
                       " samples, and antenna 0 has ",
                       antennas[0].size(),
                       "; all must have as many");
            }
        }
    }

    void submit_frames()
    {
        for (const auto& frames = synchronizer.frames(); !frames.empty();
             synchronizer.pop_frame()) {
            pool.submit(frames.front().info, frames.front().bins.view());
        }
    }

    std::vector<Packet> take_packets()
    {
        pool.drain();
        return std::exchange(packets, {});
    }

    Synchronizer synchronizer;
    std::vector<Packet> packets;
    DecoderPool pool;
    std::vector<Span<const Complex>> pieces;
};

Demodulator::Demodulator(const Link& link, double max_cfo, int antennas, int threads)
    : d_stages(std::make_unique<Stages>(link, max_cfo, antennas, threads))
{
}

Demodulator::~Demodulator() = default;

std::vector<Packet> Demodulator::process(Span<const Complex> samples)
{
    return process_antennas({ &samples, 1 });
}

std::vector<Packet> Demodulator::process_antennas(Span<const Span<const Complex>> antennas)
{
    d_stages->check(antennas);
    const std::size_t size = antennas[0].size();
    for (std::size_t first = 0; first < size; first += Synchronizer::best_push) {
        for (std::size_t i = 0; i < antennas.size(); i++) {
            d_stages->pieces[i] =
                antennas[i].subspan(first, std::min(size - first, Synchronizer::best_push));
        }
        d_stages->synchronizer.push(d_stages->pieces);
        d_stages->submit_frames();
    }
    return d_stages->take_packets();
}

std::vector<Packet> Demodulator::flush()
{
    d_stages->synchronizer.flush();
    d_stages->submit_frames();
    return d_stages->take_packets();
}

Counters Demodulator::counters() const
{
    Counters counters = d_stages->synchronizer.counts().named();
    counters.merge(d_stages->pool.gate().counts().named());
    return counters;
}

} // namespace gr::boss
