// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/format/format2.h"
#include "phy/rx/body_decoder.h"
#include "phy/rx/word_decoder.h"

#include <gnuradio/boss/ldpc/decoder.h>

namespace gr::boss {

//! Passes likelihoods from the inner decoder to the LDPC decoder, and its beliefs back to the
//! channel's estimate, until all checks hold. A strong frame first gets a cheap try on
//! shortlists. One that resists gets a search, and tries that expect a drift or do not trust
//! the preamble.
class Format2Decoder final : public BodyDecoder
{
public:
    //! Each test of the CRC is one chance in 2^24 of accepting a wrong packet.
    static constexpr int max_crc_tests = 7;

    Format2Decoder(const Link& link, std::size_t antennas, const ChannelSource& channel);

    Result decode(const ReceivedFrame& frame, Effort effort) override;

private:
    enum class Progress { decoded, unfinished, stuck, hopeless };

    bool opening_exceeds(float margin) const;
    bool decode_shortlists();
    Progress iterate(Effort effort);
    bool try_other_starts(Effort effort);
    bool try_again(FrameChannel* channel,
                   const ReceivedFrame& frame,
                   Span<const Complex> known,
                   Effort effort);
    void refine_channel();
    void set_likelihoods(float trust = 1);
    bool search();
    bool accept(Span<const std::uint8_t> bytes);
    DecodedBody result(bool corrected);

    const Format2& d_format;
    std::unique_ptr<FrameChannel> d_sensitive, d_precise, d_agile;
    FrameChannel* d_channel = nullptr; //!< the one of them that is in use
    WordDecoder d_inner;
    LdpcDecoder d_outer;
    ldpc::ShortlistDecoder d_shortlists;
    ldpc::TreeSolver d_solver;

    const FramePlan* d_plan = nullptr;
    const CellMap* d_map = nullptr;
    float d_opening_share = 0;
    int d_crc_tests = 0;
    std::vector<Complex> d_cells; //!< the values that the frame's cells are thought to have
    std::vector<float> d_variances;
    std::vector<float> d_doubts;
    std::vector<std::uint8_t> d_candidates;
    std::vector<std::uint8_t> d_symbols;
};

} // namespace gr::boss
