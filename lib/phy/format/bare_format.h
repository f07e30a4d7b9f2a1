// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/format/codeword_format.h"

namespace gr::boss {

//! A fixed number of codewords, with neither header nor CRC, for counting their errors.
class BareFormat final : public CodewordFormat
{
public:
    explicit BareFormat(const LinkSettings& settings);

    int version() const override { return 1; }
    //! No header confirms a frame, so noise must pass for a preamble 400 times less often.
    float detection_bias() const override { return 7; }
    const Code* header_code() const override { return nullptr; }

    void check(Span<const std::uint8_t> payload) const override;
    bool same_payload(Span<const std::uint8_t> a, Span<const std::uint8_t> b) const override;

private:
    std::uint64_t header_message(const Header& /*header*/) const override { return 0; }
    std::optional<Header> header_of(std::uint64_t /*message*/) const override
    {
        return Header{ min_payload() };
    }
    void lay_out(FrameLayout& layout) const override;
    void encode_body(const FramePlan& plan,
                     Span<const std::uint8_t> payload,
                     Span<Complex> cells) const override
    {
        encode_bytes(plan, payload, cells);
    }

    std::size_t d_codewords;
};

} // namespace gr::boss
