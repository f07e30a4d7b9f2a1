// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/rx/packet_gate.h"

namespace gr::boss {
namespace {

//! The synchronizer follows no more frames than this at once.
constexpr std::size_t remembered_packets = 8;

} // namespace

Packet* PacketGate::admit(const FrameInfo& info, FrameDecoder::Result& result)
{
    Packet* const packet = std::get_if<Packet>(&result);
    if (packet == nullptr) {
        d_counts.bad_crcs += info.shadowed ? 0 : 1;
        d_counts.skipped += std::get<Failure>(result) == Failure::needs_depth ? 1 : 0;
        return nullptr;
    }
    if (is_echo(*info.plan, *packet)) {
        return nullptr;
    }
    d_counts.packets++;
    d_counts.corrected += packet->corrected ? 1 : 0;
    return packet;
}

//! A transmitter cannot begin a burst before its last has ended. Bursts that overlap by less
//! than a symbol may just have come by different paths.
bool PacketGate::is_echo(const FramePlan& plan, const Packet& packet)
{
    const Format& format = d_link.frame_format();
    const std::uint64_t reach = (plan.symbols - 1) * format.waveform().symbol_samples;
    for (const auto& [start, payload] : d_recent) {
        const auto [first, last] = std::minmax(start, packet.sample_index);
        if (last - first < reach && format.same_payload(payload, packet.payload)) {
            return true;
        }
    }
    if (d_recent.size() == remembered_packets) {
        d_recent.pop_front();
    }
    d_recent.push_back({ packet.sample_index, packet.payload });
    return false;
}

} // namespace gr::boss
