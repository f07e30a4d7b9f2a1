// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/rx/receiver.h"

#include <utility>

namespace gr::boss {

Receiver::Receiver(const Link& link, const Settings& settings)
    : d_synchronizer(link, settings.max_cfo, settings.antennas),
      d_pool(link,
             settings.antennas,
             settings.threads,
             false,
             [this](const std::any&, Packet* packet) {
                 if (packet != nullptr) {
                     d_packets.push_back(std::move(*packet));
                 }
             }),
      d_pieces(settings.antennas)
{
    if (settings.borrows) {
        d_crowd.emplace(link,
                        d_synchronizer,
                        d_pool.gate(),
                        settings.subtract,
                        settings.haste,
                        [this](Packet& packet) { d_packets.push_back(std::move(packet)); });
    }
}

void Receiver::push(AntennaSamples samples, FrameDecoder* borrowed)
{
    const std::size_t size = samples[0].size();
    for (std::size_t first = 0; first < size;) {
        // Reviews fall on a fixed grid, so that the sizes of the pushes change nothing.
        const std::size_t most =
            d_crowd ? d_crowd->review_interval() - d_unreviewed : Synchronizer::best_push;
        const std::size_t count = std::min(size - first, most);
        for (std::size_t i = 0; i < samples.size(); i++) {
            d_pieces[i] = samples[i].subspan(first, count);
        }
        first += count;
        d_synchronizer.push(d_pieces);
        if (!d_crowd) {
            submit_frames();
            continue;
        }
        d_crowd->decode_frames(*borrowed);
        d_unreviewed = count == most ? 0 : d_unreviewed + count;
        if (count == most) {
            d_crowd->review(*borrowed);
        }
    }
}

void Receiver::flush(FrameDecoder* borrowed)
{
    d_synchronizer.finish_stream();
    if (d_crowd) {
        d_crowd->finish(*borrowed);
    }
    submit_frames();
    d_pool.drain();
    d_pool.gate().forget();
    d_synchronizer.start_stream();
    d_unreviewed = 0;
}

void Receiver::submit_frames()
{
    for (const auto& frames = d_synchronizer.frames(); !frames.empty();
         d_synchronizer.pop_frame()) {
        d_pool.submit(frames.front().info, frames.front().bins.view());
    }
}

std::vector<Packet> Receiver::take_packets()
{
    d_pool.drain();
    return std::exchange(d_packets, {});
}

Counters Receiver::counters() const
{
    Counters counters = d_synchronizer.counts().named();
    counters.merge(d_pool.gate().counts().named());
    if (d_crowd) {
        counters.merge(d_crowd->counters());
    }
    return counters;
}

} // namespace gr::boss
