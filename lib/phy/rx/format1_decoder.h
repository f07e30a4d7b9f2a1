// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/rx/codeword_reader.h"
#include "phy/rx/crc_search.h"

namespace gr::boss {

//! One reading serves most frames. If the CRC fails, a search chooses among the codewords'
//! candidates. If that fails too, the frame is read in other ways, and searched once more.
class Format1Decoder final : public BodyDecoder
{
public:
    Format1Decoder(const Link& link, std::unique_ptr<CodewordReader> reader);

    Result decode(const ReceivedFrame& frame, Effort effort) override;

private:
    bool is_hopeless(float fit) const;
    std::uint32_t syndrome();
    bool search(float fit);
    DecodedBody result(bool corrected);

    const Format1& d_format;
    std::unique_ptr<CodewordReader> d_reader;
    CrcSearch d_search;
    std::vector<std::uint8_t> d_bytes;
};

} // namespace gr::boss
