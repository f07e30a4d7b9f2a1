// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/format/codeword_format.h"

namespace gr::boss {

//! A header with the length, then the payload and its CRC-32 as codewords. Those two together
//! are the frame's bytes.
class Format1 final : public CodewordFormat
{
public:
    static constexpr std::size_t crc_bytes = 4;

    explicit Format1(const LinkSettings& settings) : CodewordFormat(settings) {}

    int version() const override { return 1; }

    //! The syndrome is zero if the CRC holds.
    std::uint32_t syndrome(Span<const std::uint8_t> frame_bytes) const;

    //! What flipping the bits `flips` of one codeword's message does to the syndrome, which is
    //! linear.
    std::uint32_t
    syndrome_change(std::size_t frame_bytes, std::size_t codeword, std::uint64_t flips) const;

private:
    std::uint64_t header_message(const Header& header) const override;
    std::optional<Header> header_of(std::uint64_t message) const override;
    void lay_out(FrameLayout& layout) const override;
    void encode_body(const FramePlan& plan,
                     Span<const std::uint8_t> payload,
                     Span<Complex> cells) const override;
    std::uint32_t crc_of(Span<const std::uint8_t> payload) const;
};

} // namespace gr::boss
