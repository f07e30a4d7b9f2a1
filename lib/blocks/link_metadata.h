// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/channel/channel_reporter.h"
#include "phy/waveform/frame.h"

#include <gnuradio/basic_block.h>
#include <gnuradio/boss/phy/packet.h>
#include <pmt/pmt.h>

//! The tags, ports and dictionaries that the link's blocks share.
namespace gr::boss {

struct Keys {
    const pmt::pmt_t antenna_channel = pmt::mp("antenna_channel");
    const pmt::pmt_t antenna_noise_var = pmt::mp("antenna_noise_var");
    const pmt::pmt_t antenna_snr_db = pmt::mp("antenna_snr_db");
    const pmt::pmt_t antennas = pmt::mp("antennas");
    const pmt::pmt_t boss_frame = pmt::mp("boss_frame");
    const pmt::pmt_t cfo_hz = pmt::mp("cfo_hz");
    const pmt::pmt_t chan_taps = pmt::mp("ofdm_sync_chan_taps");
    const pmt::pmt_t channel = pmt::mp("channel");
    const pmt::pmt_t confidence = pmt::mp("confidence");
    const pmt::pmt_t constellation = pmt::mp("constellation");
    const pmt::pmt_t corrected = pmt::mp("corrected");
    const pmt::pmt_t counters = pmt::mp("counters");
    const pmt::pmt_t folded = pmt::mp("folded");
    const pmt::pmt_t format = pmt::mp("format");
    const pmt::pmt_t mcs = pmt::mp("mcs");
    const pmt::pmt_t missed_samples = pmt::mp("missed_samples");
    const pmt::pmt_t noise_var = pmt::mp("noise_var");
    const pmt::pmt_t offset_hz = pmt::mp("offset_hz");
    const pmt::pmt_t packet_len = pmt::mp("packet_len");
    const pmt::pmt_t payload_bytes = pmt::mp("payload_bytes");
    const pmt::pmt_t pdus = pmt::mp("pdus");
    const pmt::pmt_t removed = pmt::mp("removed");
    const pmt::pmt_t rx_rate = pmt::mp("rx_rate");
    const pmt::pmt_t rx_time = pmt::mp("rx_time");
    const pmt::pmt_t sample_count = pmt::mp("sample_count");
    const pmt::pmt_t sample_index = pmt::mp("sample_index");
    const pmt::pmt_t shadowed = pmt::mp("shadowed");
    const pmt::pmt_t snr_db = pmt::mp("snr_db");
    const pmt::pmt_t symbols = pmt::mp("symbols");
    const pmt::pmt_t tx_eob = pmt::mp("tx_eob");
    const pmt::pmt_t tx_sob = pmt::mp("tx_sob");
    const pmt::pmt_t tx_time = pmt::mp("tx_time");
};

const Keys& keys();

//! Adds a key that the dictionary does not have yet, without dict_add's search for it.
inline void add_new(pmt::pmt_t& dictionary, const pmt::pmt_t& key, const pmt::pmt_t& value)
{
    dictionary = pmt::acons(key, value, dictionary);
}

//! `time` may be null.
pmt::pmt_t packet_pdu(const Packet& packet, const pmt::pmt_t& time);

pmt::pmt_t frame_to_pmt(const FrameInfo& info, int format, std::size_t antennas);

//! Throws std::logic_error unless frame_to_pmt() made it for a frame of this format.
//! `time` gets the frame's rx_time, or null.
FrameInfo
frame_from_pmt(const pmt::pmt_t& dictionary, const Format& format, pmt::pmt_t* time = nullptr);

//! All of the reports but the gains of `channel`.
pmt::pmt_t channel_to_pmt(const ChannelReport& channel,
                          const std::vector<ChannelReport>& antennas,
                          std::uint64_t sample_index);

//! The message of the port "channel".
pmt::pmt_t channel_pdu(const ChannelReports& reports, const FrameInfo& info);

//! Whether anything is connected to that message output.
bool is_heard(gr::basic_block& block, const pmt::pmt_t& port);

pmt::pmt_t counters_to_pmt(const Counters& counters, pmt::pmt_t others = pmt::make_dict());

} // namespace gr::boss
