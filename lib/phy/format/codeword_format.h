// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/format/bits.h"
#include "phy/format/format.h"

namespace gr::boss {

//! A format whose body is a run of the link's codewords, end to end.
class CodewordFormat : public Format
{
public:
    std::size_t first_cell(std::size_t codeword) const
    {
        return opening_cells() + codeword * code().length();
    }

protected:
    using Format::Format;

    void encode_bytes(const FramePlan& plan,
                      Span<const std::uint8_t> bytes,
                      Span<Complex> cells) const
    {
        std::vector<std::uint64_t> messages(plan.codewords);
        split_bits(bytes, code().bits(), messages);
        for (std::size_t i = 0; i < messages.size(); i++) {
            code().encode(messages[i], cells.subspan(first_cell(i), plan.codeword_cells));
        }
    }
};

} // namespace gr::boss
