// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/rx/packet_gate.h"

namespace gr::boss {

Packet* PacketGate::admit(const FrameInfo& info, FrameDecoder::Result& result)
{
    Packet* const packet = std::get_if<Packet>(&result);
    if (packet == nullptr) {
        if (std::get<Failure>(result) == Failure::needs_depth) {
            d_counts.skipped++;
        } else if (!info.shadowed) {
            d_counts.bad_crcs++;
        }
        return nullptr;
    }
    if (is_echo(info, *packet)) {
        return nullptr;
    }
    d_counts.packets++;
    d_counts.corrected += packet->corrected ? 1 : 0;
    return packet;
}

//! A transmitter cannot begin a burst before its last has ended. Bursts that overlap by less
//! than a symbol may just have come by different paths.
bool PacketGate::is_echo(const FrameInfo& info, const Packet& packet)
{
    const Format& format = d_link.frame_format();
    const std::int64_t reach = (info.plan->symbols - 1) * format.waveform().symbol_samples;
    const auto start = static_cast<std::int64_t>(info.sample_index - info.missed_samples);
    for (const auto& [earlier, mcs, payload] : d_recent) {
        if (std::abs(start - earlier) < reach && mcs == packet.mcs &&
            format.same_payload(payload, packet.payload)) {
            return true;
        }
    }
    if (d_recent.size() == d_memory) {
        d_recent.pop_front();
    }
    d_recent.push_back({ start, packet.mcs, packet.payload });
    return false;
}

} // namespace gr::boss
