// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/boss/code/code.h>

#include <optional>
#include <string>

namespace gr::boss {

//! The frame format that a link sends unless its settings choose another.
inline constexpr int format_version = 1;
inline constexpr int latest_format_version = 2;

/*!
 * Every setting of a link besides its code, as SETTING(type, name, default, kind, meaning). The
 * kind says who needs it: both ends ("shared"), the "transmitter" or the "receiver".
 *
 * LinkSettings, the bindings, boss.Link's arguments, its JSON and its comparisons all follow
 * from this list. The order is that of the arguments, so a new setting goes at the end.
 */
// clang-format off
#define BOSS_LINK_SETTINGS(SETTING) \
    SETTING(std::string, decoder, "mmse-a-map", receiver, "The decoder's algorithm.") \
    SETTING(int, list_size, 1, receiver, "The decoder's list size.") \
    SETTING(double, sample_rate, 20e6, shared, "The radio's rate, in Hz.") \
    SETTING(int, fft_len, 64, shared, "The length of the OFDM transform.") \
    SETTING(int, cp_len, 16, shared, "The cyclic prefix, in OFDM samples.") \
    SETTING(int, carriers, 48, shared, "The data carriers, half on each side of DC.") \
    SETTING(int, training, 3, shared, "The known symbols after the Schmidl-Cox symbol.") \
    SETTING(int, upsampling, 1, shared, "Radio samples for each OFDM sample or chip.") \
    SETTING(double, rolloff, 0.5, shared, "The roll-off of the pulse that upsampling uses.") \
    SETTING(int, bare_codewords, 0, shared, "Codewords in a frame without header or CRC, or 0.") \
    SETTING(int, sphere, 8, receiver, "The indices that the decoder 'nsd' keeps.") \
    SETTING(std::optional<double>, papr_db, std::nullopt, transmitter, \
            "The limit on a burst's peak over its mean power.") \
    SETTING(int, format, format_version, shared, "1 for codewords and a CRC, 2 for BOSS-LDPC.") \
    SETTING(bool, coherent, true, receiver, "Whether the receiver estimates the channel.") \
    SETTING(int, mcs, 0, transmitter, "The rate of format 2, from 0, the most sensitive, to 6.") \
    SETTING(std::string, waveform, "ofdm", shared, "'ofdm', or 'msk' for a constant envelope.")
// clang-format on

struct LinkSettings {
    Code code;
#define BOSS_DECLARE_SETTING(type, name, value, kind, meaning) type name = value;
    BOSS_LINK_SETTINGS(BOSS_DECLARE_SETTING)
#undef BOSS_DECLARE_SETTING
};

} // namespace gr::boss
