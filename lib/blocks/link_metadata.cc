// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/link_metadata.h"

#include "common/refuse.h"
#include "phy/format/format.h"

namespace gr::boss {

const Keys& keys()
{
    static const Keys instance;
    return instance;
}

pmt::pmt_t frame_to_pmt(const FrameInfo& info, int format, std::size_t antennas)
{
    pmt::pmt_t dictionary = pmt::make_dict();
    add_new(dictionary, keys().format, pmt::from_long(format));
    add_new(dictionary, keys().antennas, pmt::from_long(antennas));
    add_new(dictionary, keys().symbols, pmt::from_long(info.plan->symbols));
    add_new(dictionary, keys().payload_bytes, pmt::from_long(info.plan->payload_bytes));
    add_new(dictionary, keys().mcs, pmt::from_long(info.plan->mcs));
    add_new(dictionary, keys().sample_index, pmt::from_uint64(info.sample_index));
    add_new(dictionary, keys().cfo_hz, pmt::from_double(info.cfo_hz));
    add_new(dictionary, keys().folded, pmt::from_bool(info.folded));
    add_new(dictionary, keys().shadowed, pmt::from_bool(info.shadowed));
    if (info.missed_samples > 0) {
        add_new(dictionary, keys().missed_samples, pmt::from_uint64(info.missed_samples));
    }
    if (!info.removed.empty()) {
        add_new(
            dictionary, keys().removed, pmt::init_u8vector(info.removed.size(), info.removed));
    }
    return dictionary;
}

FrameInfo frame_from_pmt(const pmt::pmt_t& dictionary, const Format& format, pmt::pmt_t* time)
{
    // One walk down the list, since pmt::dict_ref for each key takes 3% of the receiver's time.
    std::vector<std::pair<pmt::pmt_t, pmt::pmt_t>> items;
    items.reserve(16);
    for (pmt::pmt_t rest = dictionary; pmt::is_pair(rest); rest = pmt::cdr(rest)) {
        const pmt::pmt_t item = pmt::car(rest);
        items.emplace_back(pmt::car(item), pmt::cdr(item));
    }
    const auto find = [&](const pmt::pmt_t& key) -> const pmt::pmt_t* {
        const auto item = std::find_if(
            items.begin(), items.end(), [&](const auto& one) { return one.first == key; });
        return item == items.end() ? nullptr : &item->second;
    };
    const auto field = [&](const pmt::pmt_t& key) -> const pmt::pmt_t& {
        if (const pmt::pmt_t* value = find(key)) {
            return *value;
        }
        refuse("its tag lacks ", pmt::symbol_to_string(key));
    };
    const long version = find(keys().format) ? pmt::to_long(field(keys().format)) : 1;
    if (version != format.version()) {
        refuse("it has format ", version, ", and this link ", format.version());
    }
    const int mcs = find(keys().mcs) ? format.check_rate(pmt::to_long(field(keys().mcs))) : 0;
    FrameInfo info{ format.plan(pmt::to_long(field(keys().payload_bytes)), mcs),
                    pmt::to_uint64(field(keys().sample_index)),
                    pmt::to_double(field(keys().cfo_hz)),
                    pmt::to_bool(field(keys().folded)),
                    find(keys().shadowed) != nullptr && pmt::to_bool(field(keys().shadowed)) };
    const std::size_t symbols = pmt::to_long(field(keys().symbols));
    if (symbols != info.plan->symbols) {
        refuse(
            "it has ", symbols, " symbols, where this link's would have ", info.plan->symbols);
    }
    if (const pmt::pmt_t* missed = find(keys().missed_samples)) {
        info.missed_samples = pmt::to_uint64(*missed);
        if (info.missed_samples > info.plan->burst_length) {
            refuse(
                "it has missed ", info.missed_samples, " samples, which is more than it has");
        }
    }
    if (const pmt::pmt_t* removed = find(keys().removed)) {
        if (!pmt::is_u8vector(*removed)) {
            throw pmt::wrong_type("removed must be a vector of bytes", *removed);
        }
        info.removed = pmt::u8vector_elements(*removed);
        const std::size_t cells = info.removed.size();
        if (cells != 0 && cells != symbols * format.waveform().symbol_cells) {
            refuse("its list of what was removed has ", cells, " cells, not one for each");
        }
    }
    if (time != nullptr) {
        *time = find(keys().rx_time) ? field(keys().rx_time) : nullptr;
    }
    return info;
}

pmt::pmt_t channel_to_pmt(const ChannelReport& channel,
                          const std::vector<ChannelReport>& antennas,
                          std::uint64_t sample_index)
{
    pmt::pmt_t dictionary = pmt::make_dict();
    add_new(dictionary, keys().sample_index, pmt::from_uint64(sample_index));
    add_new(dictionary, keys().cfo_hz, pmt::from_double(channel.cfo_hz));
    add_new(dictionary, keys().noise_var, pmt::from_double(channel.noise_var));
    add_new(dictionary, keys().snr_db, pmt::from_double(channel.snr_db));
    if (antennas.empty()) {
        return dictionary;
    }
    std::vector<float> snrs_db;
    std::vector<float> noise_vars;
    std::vector<Complex> gains;
    for (const ChannelReport& antenna : antennas) {
        snrs_db.push_back(antenna.snr_db);
        noise_vars.push_back(antenna.noise_var);
        gains.insert(gains.end(), antenna.gains.begin(), antenna.gains.end());
    }
    add_new(dictionary, keys().antenna_snr_db, pmt::init_f32vector(snrs_db.size(), snrs_db));
    add_new(dictionary,
            keys().antenna_noise_var,
            pmt::init_f32vector(noise_vars.size(), noise_vars));
    add_new(dictionary, keys().antenna_channel, pmt::init_c32vector(gains.size(), gains));
    return dictionary;
}

pmt::pmt_t channel_pdu(const ChannelReports& reports, const FrameInfo& info)
{
    const auto& [channel, antennas] = reports;
    pmt::pmt_t meta = channel_to_pmt(channel, antennas, info.sample_index);
    add_new(meta, keys().mcs, pmt::from_long(info.plan->mcs));
    return pmt::cons(meta, pmt::init_c32vector(channel.gains.size(), channel.gains));
}

pmt::pmt_t packet_pdu(const Packet& packet, const pmt::pmt_t& time)
{
    pmt::pmt_t meta = channel_to_pmt(packet.channel, packet.antennas, packet.sample_index);
    const std::vector<Complex>& gains = packet.channel.gains;
    add_new(meta, keys().channel, pmt::init_c32vector(gains.size(), gains));
    add_new(meta, keys().sample_count, pmt::from_uint64(packet.sample_count));
    add_new(meta, keys().mcs, pmt::from_long(packet.mcs));
    add_new(meta, keys().corrected, pmt::from_bool(packet.corrected));
    if (const std::vector<float>& values = packet.confidence; !values.empty()) {
        add_new(meta, keys().confidence, pmt::init_f32vector(values.size(), values));
    }
    if (packet.offset_hz) {
        add_new(meta, keys().offset_hz, pmt::from_double(*packet.offset_hz));
    }
    if (time) {
        add_new(meta, keys().rx_time, time);
    }
    return pmt::cons(meta, pmt::init_u8vector(packet.payload.size(), packet.payload));
}

bool is_heard(gr::basic_block& block, const pmt::pmt_t& port)
{
    return !pmt::is_null(block.message_subscribers(port));
}

pmt::pmt_t counters_to_pmt(const Counters& counters, pmt::pmt_t others)
{
    for (const auto& [name, count] : counters) {
        others = pmt::dict_add(others, pmt::mp(name), pmt::from_uint64(count));
    }
    return others;
}

} // namespace gr::boss
