// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/format/format.h"

namespace gr::boss {

//! BOSS-LDPC. The payload and its CRC-24 are the message of an LDPC code, each of whose bytes
//! becomes one word of the frame's rate, which is spread over the whole frame. Pilots lie
//! between their cells, and a long frame repeats its opening.
class Format2 final : public Format
{
public:
    //! Throws std::invalid_argument unless the settings have this format's inner code.
    explicit Format2(const LinkSettings& settings);

    int version() const override { return 2; }
    int rates() const override { return waveform().qpsk_only ? Rate::qpsk_count : Rate::count; }
    const Code* header_code() const override;
    //! Its frames decode from a weaker preamble. Noise then passes 15 times as often.
    float detection_bias() const override { return -3.5F; }

    //! Whether the outer code's message ends with the CRC of its payload.
    bool crc_holds(const FramePlan& plan, Span<const std::uint8_t> message) const;

    //! Writes the values of the frame's last cells, given the bytes of the outer codeword.
    void fill(const FramePlan& plan, Span<const std::uint8_t> bytes, Span<Complex> cells) const;

private:
    std::size_t openings_for(std::size_t payload_bytes) const;
    std::uint64_t header_message(const Header& header) const override;
    std::optional<Header> header_of(std::uint64_t message) const override;
    void lay_out(FrameLayout& layout) const override;
    void encode_body(const FramePlan& plan,
                     Span<const std::uint8_t> payload,
                     Span<Complex> cells) const override;
    std::uint32_t crc_of(const FramePlan& plan, Span<const std::uint8_t> payload) const;
};

} // namespace gr::boss
