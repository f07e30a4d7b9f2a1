// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/rx/gateway.h"

#include "common/refuse.h"

#include <future>

namespace gr::boss {

Gateway::Gateway(const Link& link, const Band& band, const CrowdDecoder::HasteGauge& haste)
    : d_link(link),
      d_antennas(band.antennas),
      d_threads(check_range("threads", band.threads, 1, DecoderPool::max_threads))
{
    check_range("the number of channels", band.channels.size(), 0, Band::max_channels);
    const bool borrows = band.subtract || band.channels.size() > 1 || haste;
    const Receiver::Settings settings{ band.max_cfo, band.antennas, band.threads,
                                       borrows,      band.subtract, haste };
    for (const Tuning& tuning : band.channels) {
        Channel& channel = d_channels.emplace_back(link, settings);
        channel.offset_hz = tuning.offset;
        while (channel.tuners.size() < d_antennas) {
            channel.tuners.emplace_back(tuning, Tuner::Direction::down);
        }
    }
    if (d_channels.empty()) {
        d_channels.emplace_back(link, settings);
    }
    d_threads = borrows ? std::min(d_threads, d_channels.size()) : 0;
}

void Gateway::Channel::push(const std::function<std::vector<Complex>(std::size_t)>& tune,
                            FrameDecoder* decoder)
{
    std::vector<std::vector<Complex>> tuned;
    tuned.reserve(tuners.size());
    for (std::size_t antenna = 0; antenna < tuners.size(); antenna++) {
        tuned.push_back(tune(antenna));
    }
    receiver.push(std::vector<Span<const Complex>>(tuned.begin(), tuned.end()), decoder);
}

std::vector<Packet> Gateway::process(AntennaSamples samples)
{
    if (samples.size() != d_antennas) {
        refuse("the samples are of ",
               samples.size(),
               " antenna(s); this receiver has ",
               d_antennas);
    }
    for (std::size_t i = 1; i < samples.size(); i++) {
        if (samples[i].size() != samples[0].size()) {
            refuse("antenna ",
                   i,
                   " has ",
                   samples[i].size(),
                   " samples, and antenna 0 has ",
                   samples[0].size(),
                   "; all must have as many");
        }
    }
    return for_each_channel([&](Channel& channel, FrameDecoder* decoder) {
        if (channel.tuners.empty()) {
            channel.receiver.push(samples, decoder);
        } else {
            channel.push([&](std::size_t i) { return channel.tuners[i].process(samples[i]); },
                         decoder);
        }
    });
}

std::vector<Packet> Gateway::flush()
{
    return for_each_channel([](Channel& channel, FrameDecoder* decoder) {
        if (!channel.tuners.empty()) {
            channel.push([&](std::size_t i) { return channel.tuners[i].flush(); }, decoder);
        }
        for (Tuner& tuner : channel.tuners) {
            tuner.restart();
        }
        channel.receiver.flush(decoder);
    });
}

std::vector<Packet>
Gateway::for_each_channel(const std::function<void(Channel&, FrameDecoder*)>& work)
{
    while (d_decoders.size() < d_threads) {
        d_decoders.emplace_back(d_link, d_antennas);
    }
    std::atomic<std::size_t> next = 0;
    const auto take_channels = [&](FrameDecoder* decoder) {
        for (std::size_t index = next++; index < d_channels.size(); index = next++) {
            work(d_channels[index], decoder);
        }
    };
    // Starting a thread takes far less time than a channel's work, and none is left over.
    std::vector<std::future<void>> helpers;
    for (std::size_t thread = 1; thread < d_threads; thread++) {
        helpers.push_back(std::async(std::launch::async, take_channels, &d_decoders[thread]));
    }
    take_channels(d_threads > 0 ? &d_decoders.front() : nullptr);
    for (std::future<void>& helper : helpers) {
        helper.get();
    }

    std::vector<Packet> packets;
    for (Channel& channel : d_channels) {
        for (Packet& packet : channel.receiver.take_packets()) {
            packet.offset_hz = channel.offset_hz;
            packets.push_back(std::move(packet));
        }
    }
    return packets;
}

Counters Gateway::counters() const
{
    Counters sums;
    for (const Channel& channel : d_channels) {
        for (const auto& [name, count] : channel.receiver.counters()) {
            sums[name] += count;
        }
    }
    return sums;
}

std::uint64_t Gateway::earliest_sample_index() const
{
    std::uint64_t earliest = UINT64_MAX;
    for (const Channel& channel : d_channels) {
        earliest = std::min(earliest, channel.receiver.earliest_sample_index());
    }
    return earliest;
}

} // namespace gr::boss
