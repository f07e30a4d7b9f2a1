// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/boss/phy/link_settings.h>

#include <cstdint>
#include <map>
#include <memory>
#include <vector>

namespace gr::boss {

class Format;

//! The carrier offset, in Hz either way, that a receiver searches unless told otherwise.
inline constexpr double default_max_cfo = 30e3;

//! The most antennas that a receiver takes.
inline constexpr int max_link_antennas = 16;

//! All that the two ends of a link share. Immutable.
class BOSS_API Link
{
public:
    //! A burst's mean power per radio sample, if its peaks are not limited.
    static constexpr double burst_power = 1.0 / 16;

    //! Throws std::invalid_argument, naming the value and what is allowed.
    explicit Link(LinkSettings settings);

    static Link preset(const std::string& name);
    static std::vector<std::string> preset_names();

    const LinkSettings& settings() const { return d_settings; }

    //! The same link at another rate. A peak limit that is the rate's own follows the rate.
    Link at_rate(int mcs) const;

    //! The settings that have no effect on this link, each with the reason.
    std::map<std::string, std::string> ignored_settings() const;

    //! A burst's mean power per radio sample, with papr_db or without.
    double mean_power() const;

    std::size_t min_payload() const;
    std::size_t max_payload() const;
    //! Throws std::invalid_argument unless a frame can carry this many bytes.
    void check_payload(std::size_t bytes) const;

    //! Radio samples in the burst, filter tails included.
    std::size_t burst_length(std::size_t payload_bytes) const;

    //! Conversions between SNR per radio sample and the whole burst's energy per payload bit.
    double snr_db(double total_ebn0_db, std::size_t payload_bytes) const;
    double total_ebn0_db(double snr_db, std::size_t payload_bytes) const;

    //! A bare frame's payload as the messages of its codewords, and back.
    std::vector<std::uint64_t> split_messages(Span<const std::uint8_t> payload) const;
    std::vector<std::uint8_t> join_messages(Span<const std::uint64_t> messages) const;

    //! For the library's transmitter and receiver.
    const Format& frame_format() const { return *d_format; }

private:
    LinkSettings d_settings;
    std::shared_ptr<const Format> d_format;
};

} // namespace gr::boss
