// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/format/format2.h"
#include "phy/rx/body_decoder.h"

#include <gnuradio/boss/code/soft_decoder.h>
#include <gnuradio/boss/ldpc/decoder.h>

namespace gr::boss {

//! Passes likelihoods from the inner decoder to the LDPC decoder, and its beliefs back to the
//! channel's estimate, until all checks hold. A frame that resists gets a search, and if it is
//! strong, a try that does not trust its preamble.
class Format2Decoder final : public BodyDecoder
{
public:
    //! Each test of the CRC is one chance in 2^24 of accepting a wrong packet.
    static constexpr int max_crc_tests = 7;

    Format2Decoder(const Link& link, std::size_t antennas, const ChannelSource& channel);

    Result decode(const ReceivedFrame& frame, Effort effort) override;

private:
    enum class Progress { decoded, unfinished, stuck, hopeless };

    Progress attempt(const ReceivedFrame& frame, Span<const Complex> known, Effort effort);
    bool is_strong() const;
    void refine_channel();
    void set_likelihoods();
    bool search();
    bool decode_from_pilots(const ReceivedFrame& frame, Effort effort);
    bool accept(Span<const std::uint8_t> message);
    DecodedBody result(bool corrected);

    const Format2& d_format;
    std::unique_ptr<FrameChannel> d_channel;
    SoftDecoder d_inner;
    LdpcDecoder d_outer;

    const FramePlan* d_plan = nullptr;
    const CellMap* d_map = nullptr;
    int d_crc_tests = 0;
    std::vector<Complex> d_cells; //!< matched, or expected, for the whole frame
    std::vector<Complex> d_codewords;
    std::vector<float> d_probabilities;
    std::vector<std::uint8_t> d_candidates;
    std::vector<std::uint8_t> d_symbols;
};

} // namespace gr::boss
